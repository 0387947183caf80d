// Preloaded into a run, so that a test can tell that workers answered, and where they came from.
globalThis.Worker = class extends Worker {
  constructor(url, options) {
    super(url, options);
    this.addEventListener("message", () => console.error(`worker ${url}`), { once: true });
  }
};
