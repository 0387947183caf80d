/**
 * Starts a module of `built/` on this thread. V8 compiles equal bytes once in a process, so all
 * workers share the machine code.
 */
export function instantiate<Exports>(base64: string, imports: WebAssembly.Imports = {}): Exports {
  const module = new WebAssembly.Module(Uint8Array.fromBase64(base64));
  return new WebAssembly.Instance(module, imports).exports as Exports;
}
