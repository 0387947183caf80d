/**
 * Builds the npm tarball: `deno task pack [FOLDER]`. `deno pack` does the work. This adds what it
 * leaves out: the `poissondisk` command, and the exact versions that src/deps.ts pins.
 */
import { fileURLToPath, join, resolve } from "../src/deps.ts";

const ROOT = fileURLToPath(new URL("..", import.meta.url));
const SHEBANG = "#!/usr/bin/env -S deno run --allow-all\n";

interface Manifest {
  readonly version: string;
  readonly dependencies: Record<string, string>;
}

async function runOrThrow(program: string, ...args: string[]): Promise<void> {
  const { success, stderr } = await new Deno.Command(program, { args, cwd: ROOT }).output();
  if (!success) throw new Error(`${program} failed:\n${new TextDecoder().decode(stderr)}`);
}

function completed(manifest: Manifest): object {
  const pinned = Object.entries(manifest.dependencies)
    .map(([name, range]) => [name, range.replace(/^\^/, "")]);
  return {
    ...manifest,
    bin: { poissondisk: "./mod.js" },
    dependencies: Object.fromEntries(pinned),
  };
}

/** Returns the tarball's path. */
async function pack(destination: string, scratch: string): Promise<string> {
  const plain = join(scratch, "plain.tgz");
  // Source maps would record the paths of the machine that packs.
  await runOrThrow(Deno.execPath(), "pack", "--allow-dirty", "--no-source-maps", "-o", plain);
  await runOrThrow("tar", "-xzf", plain, "-C", scratch);

  const manifestPath = join(scratch, "package", "package.json");
  const manifest: Manifest = JSON.parse(await Deno.readTextFile(manifestPath));
  await Deno.writeTextFile(manifestPath, JSON.stringify(completed(manifest), null, 2) + "\n");
  const entry = join(scratch, "package", "mod.js");
  const code = (await Deno.readTextFile(entry)).replace(/^#!.*\n/, "");
  await Deno.writeTextFile(entry, SHEBANG + code, { mode: 0o755 });

  await Deno.mkdir(destination, { recursive: true });
  const tarball = resolve(destination, `poissondisk-${manifest.version}.tgz`);
  await runOrThrow("tar", "-czf", tarball, "-C", scratch, "package");
  return tarball;
}

const scratch = await Deno.makeTempDir({ prefix: "poissondisk-pack-" });
try {
  console.log(await pack(Deno.args[0] ?? ".", scratch));
} finally {
  await Deno.remove(scratch, { recursive: true });
}
