// Talking to the server.

const GONE = "The workbench has stopped. Run farmspread app again, and open the address that it prints.";

export class Refusal extends Error {
  constructor({text, place = ""}) {
    super(text);
    this.place = place;
  }
}

async function request(path, options) {
  const response = await fetch(path, options).catch(error => {
    throw error.name === "AbortError" ? error : new Refusal({text: GONE});
  });
  if (response.ok) return response;
  throw new Refusal(response.status === 400 ? (await response.json()).error : {text: GONE});
}

const post = (path, body, signal) => request(path, {method: "POST", body: JSON.stringify(body), signal});

export const opening = async () => (await request("opening")).json();

/** The answer comes as lines of JSON. Aborting the signal stops the server's work. */
export async function* ask(task, plan, signal) {
  const reader = (await post(task, plan, signal)).body.pipeThrough(new TextDecoderStream()).getReader();
  for (let rest = ""; ;) {
    const {value, done} = await reader.read().catch(() => ({done: true}));
    signal.throwIfAborted();
    if (done) throw new Refusal({text: GONE});
    const lines = value.split("\n");
    lines[0] = rest + lines[0];
    rest = lines.pop();
    for (const line of lines.filter(Boolean)) {
      const message = JSON.parse(line);
      if (message.error) throw new Refusal(message.error);
      if (message.done) return;
      signal.throwIfAborted();
      yield message;
    }
  }
}

export async function upload(files, folder = "") {
  const listed = {names: files.map(file => file.name), sizes: files.map(file => file.size), folder};
  const {key} = await (await post("uploads", listed)).json();
  for (const [number, body] of files.entries()) await request(`uploads/${key}/${number}`, {method: "PUT", body});
  return (await post(`uploads/${key}`, {})).json();
}

export function unpack(text) {
  const letters = atob(text), bytes = new Uint8Array(letters.length);
  for (let k = 0; k < bytes.length; k++) bytes[k] = letters.charCodeAt(k);
  return new Float32Array(bytes.buffer);
}
