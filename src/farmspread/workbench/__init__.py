"""The workbench: a page in the browser, and the server on this computer that answers it."""
