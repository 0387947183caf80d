import { dirname } from "../../src/deps.ts";
import { matchingPaths } from "../../src/delivery/glob.ts";
import { assert } from "../deps.ts";
import { scratchFolder } from "../support/environment.ts";

Deno.test("patterns match as a POSIX shell's do, in order", async () => {
  using scratch = scratchFolder();
  const files = [
    "b.las",
    "a.las",
    "a+(1).las",
    "._a.las",
    "axlas",
    "2/t.las",
    "1/t.las",
    "3/u.las",
    "3/deep/V.LAS",
  ];
  for (const path of files.map((name) => scratch.path(name))) {
    Deno.mkdirSync(dirname(path), { recursive: true });
    Deno.writeTextFileSync(path, "");
  }
  const expected = {
    "*.las": ["a+(1).las", "a.las", "b.las"],
    "?.las": ["a.las", "b.las"],
    "[!a].las": ["b.las"],
    "a+(*": ["a+(1).las"],
    "*/t.las": ["1/t.las", "2/t.las"],
    "[2-3]/*": ["2/t.las", "3/deep", "3/u.las"],
    "[^a].las": ["b.las"],
    "{1,3}/*.las": ["1/t.las", "3/u.las"],
    "3/**/*.las": ["3/deep/V.LAS", "3/u.las"],
    "b*.LAS": ["b.las"],
    "none/*": [],
    "[": [],
  };
  for (const [pattern, names] of Object.entries(expected)) {
    assert.deepEqual(
      await matchingPaths(scratch.path(pattern)),
      names.map((name) => scratch.path(name)),
    );
  }
  await assert.rejects(matchingPaths(scratch.path("[9-1]")), /runs backwards/);
});
