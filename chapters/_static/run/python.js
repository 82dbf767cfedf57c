// The page's end of the worker: one request at a time, and a way to stop it.
const python = (() => {
  const address = new URL("worker.js", document.currentScript.src);
  const waiting = [];
  let worker, current;

  function next() {
    if (current || !waiting.length) return;
    current = waiting.shift();
    if (!worker) {
      worker = new Worker(address);
      worker.onmessage = ({ data }) => receive(data);
      worker.onerror = () => stop("Python could not be loaded. Is the site still being served?");
    }
    worker.postMessage(current.request);
  }

  function receive(message) {
    if (message.kind === "crash") return stop(message.text);
    if (message.kind !== "reply") return current.listen(message);
    current.resolve(message);
    current = undefined;
    next();
  }

  // Interrupting Python needs headers that static hosts do not send, so the worker is ended.
  function stop(reason) {
    if (worker) worker.onmessage = worker.onerror = null;
    worker?.terminate();
    for (const job of [current, ...waiting.splice(0)]) job?.resolve({ stopped: reason });
    worker = current = undefined;
    api.life += 1;
  }

  function ask(request, listen = () => {}) {
    return new Promise((resolve) => {
      waiting.push({ request, listen, resolve });
      next();
    });
  }

  // `life` tells whether what Python remembered at some time is still there.
  const api = { ask, stop, life: 0 };
  return api;
})();
