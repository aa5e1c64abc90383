// The two views whose work starts at a button: the best radius, and the situation report.
import {showCharts} from "./charts.js";
import {button, find, make, paragraphs, showDownloads} from "./dom.js";
import {assign, chosen, on, plan, state} from "./state.js";
import {Task} from "./task.js";

const radius = new Task("radius", find("#radius"), {
  question() {
    const {replicates, ...others} = plan(assignment => !assignment.startsWith(`${state.radius}=`));
    return {...others, radius: state.radius, objective: state.objective};
  },
  receive({best: {key, value, figure, answer, notes}, result}) {
    const {panel} = radius;
    radius.say("");
    paragraphs(find(".answer", panel), answer);
    find(".answer", panel).append(button(`Use ${value} km in the scenario`, () => assign(key, value)));
    paragraphs(find(".notes", panel), notes);
    showCharts(find(".charts", panel), [{figures: [figure]}]);
    showDownloads(find(".downloads", panel), result);
    return true;
  },
});

const situation = new Task("situation", find("#situation"), {
  question() {
    const {until, backtests, ownScenario, replicates, seed} = state;
    const base = ownScenario ? plan() : {replicates, seed, files: chosen("landscape", "regions", "movements", "stocking")};
    return {...base, files: {...base.files, ...chosen("cases", "culls")}, until, backtests, assume_scenario: !ownScenario};
  },
  receive({result}) {
    const {panel} = situation;
    situation.say("The report is ready.");
    find(".report", panel).replaceChildren(make("iframe", {title: "Situation report",
      src: `results/${result.key}/report.html`}));
    showDownloads(find(".downloads", panel), result);
    return true;
  },
});

on("change", () => find("#situation .start").disabled = !state.files.cases);
