/**
 * Compiles each module of `assembly/` into `src/kernel/built/`: `deno task build`. With `--check`
 * it writes nothing, and fails if a committed module is stale. The modules are text, so that an
 * import by URL needs no build, no file and no network permission.
 */
import compiler from "npm:assemblyscript@0.28.20/asc";

const SOURCES = new URL("../assembly/", import.meta.url);
const BUILT = new URL("../src/kernel/built/", import.meta.url);
const FLAGS =
  "-O3 --noAssert --uncheckedBehavior always --runtime stub --enable simd,relaxed-simd --use abort= --disableWarning 112";

async function compile(file: string, flags: string[]): Promise<string> {
  let binary: Uint8Array | undefined;
  const { error, stderr } = await compiler.main([file, "-o", "module.wasm", ...flags], {
    readFile: (name) => Deno.readTextFile(new URL(name, SOURCES)).catch(() => null),
    writeFile(_, contents): void {
      binary = contents as Uint8Array;
    },
  });
  if (error) throw new Error(`assembly/${file} does not compile:\n${stderr}`);
  const name = file.replace(".ts", "").toUpperCase();
  return `// Built from assembly/${file} by \`deno task build\`.\n` +
    `export const ${name}: string =\n  "${binary!.toBase64()}";\n`;
}

// Names make a profile readable.
const flags = [...FLAGS.split(" "), ...Deno.args.includes("--names") ? ["--debug"] : []];
for (const { name } of [...Deno.readDirSync(SOURCES)].filter(({ isFile }) => isFile)) {
  const [module, target] = [await compile(name, flags), new URL(name, BUILT)];
  if (!Deno.args.includes("--check")) await Deno.writeTextFile(target, module);
  else if (module !== await Deno.readTextFile(target)) {
    console.error(`src/kernel/built/${name} is stale; run deno task build`);
    Deno.exitCode = 1;
  }
}
