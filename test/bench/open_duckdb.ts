/** The least that any run must do: start Deno, and open a new DuckDB file. */
import { loadDuckDb, loadDuckDbApi } from "../../src/deps.ts";

const [path, through] = Deno.args;
if (through === "api") await (await (await loadDuckDbApi()).DuckDBInstance.create(path)).connect();
else {
  const bindings = await loadDuckDb();
  await bindings.connect(await bindings.open(path));
}
Deno.removeSync(path);
