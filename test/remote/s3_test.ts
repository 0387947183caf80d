/** `s3://` inputs. Every run gets a loopback server as its endpoint, and a home of its own. */
import { fileURLToPath, loadAwsSigner } from "../../src/deps.ts";
import { awsSettings } from "../../src/remote/aws_settings.ts";
import { objectUrl } from "../../src/remote/s3.ts";
import { assert } from "../deps.ts";
import { documentedFlags } from "../install/documented_flags.ts";
import { findOnPath, MOD, runProgram, scratchFolder } from "../support/environment.ts";
import { writeScan } from "../support/scan_files.ts";
import { serveFolder } from "./file_server.ts";

const KEYS = { AWS_ACCESS_KEY_ID: "test:tester", AWS_SECRET_ACCESS_KEY: "testing" };

/** Runs the command with none of this machine's own AWS variables or files. */
function runAgainst(endpoint, scratch, variables, args, flags = ["-A"]) {
  const others = Object.entries(Deno.env.toObject()).filter(([name]) => !name.startsWith("AWS_"));
  const env = {
    ...Object.fromEntries(others),
    AWS_CONFIG_FILE: scratch.path("config"),
    AWS_SHARED_CREDENTIALS_FILE: scratch.path("credentials"),
    ...variables,
    AWS_ENDPOINT_URL: endpoint,
  };
  const options = { env, clearEnv: true, cwd: scratch.folder };
  return runProgram(Deno.execPath(), ["run", "--no-prompt", ...flags, MOD, ...args], options);
}

async function startSwift() {
  const scratch = scratchFolder();
  const server = new Deno.Command("/usr/bin/python3", {
    args: [fileURLToPath(import.meta.resolve("./swift_server.py"))],
    cwd: scratch.folder,
    stdin: "piped",
    stdout: "piped",
  }).spawn();
  let printed = "";
  for await (const text of server.stdout.pipeThrough(new TextDecoderStream())) {
    if ((printed += text).endsWith("\n")) break;
  }
  assert.match(printed, /^\d+\n$/, "Swift did not start");
  const origin = `http://127.0.0.1:${Number(printed)}`;
  const client = new (await loadAwsSigner()).AwsClient({
    accessKeyId: KEYS.AWS_ACCESS_KEY_ID,
    secretAccessKey: KEYS.AWS_SECRET_ACCESS_KEY,
    service: "s3",
    retries: 0,
  });
  const urlOf = (path) => `${origin}/${path.split("/").map(encodeURIComponent).join("/")}`;
  return {
    origin,
    async put(path, body) {
      const response = await client.fetch(urlOf(path), { method: "PUT", body });
      assert.equal(response.status, 200, await response.text());
    },
    presign: async (path) => (await client.sign(urlOf(path), { aws: { signQuery: true } })).url,
    async [Symbol.asyncDispose]() {
      await server.stdin.close();
      await server.status;
      scratch[Symbol.dispose]();
    },
  };
}

Deno.test({
  name: "a real S3 server",
  ignore: !findOnPath("swift-proxy-server"),
  async fn(t) {
    using scratch = scratchFolder();
    await using swift = await startSwift();
    const run = (variables, ...args) => runAgainst(swift.origin, scratch, variables, args);
    const awkward = "año 2020/a+b=(1)#100%.laz";
    await writeScan(scratch.path("scan.laz"), { points: 5000 });
    const scan = Deno.readFileSync(scratch.path("scan.laz"));
    await swift.put("lidar");
    for (const key of ["scan.laz", awkward]) await swift.put(`lidar/${key}`, scan);
    const local = await run({}, "info", "scan.laz", "--json");
    assert.equal(JSON.parse(local.stdout).count, 5000);

    await t.step("gives the local file's result, with the documented permissions", async () => {
      const thin = (input, output) => ["thin", input, "-o", output, "--count", "300"];
      await run({}, ...thin("scan.laz", "local.las"));
      const flags = ["`thin`", "`https://`", "`s3://`"].flatMap(documentedFlags);
      const args = thin(`s3://lidar/${awkward}`, "remote.las");
      const { code, stderr } = await runAgainst(swift.origin, scratch, KEYS, args, flags);
      assert.equal(code, 0, stderr);
      assert.deepEqual(
        ...["remote.las", "local.las"].map((name) => Deno.readFileSync(scratch.path(name))),
      );
    });

    await t.step("serves an index with relative links, to the keys of a profile", async () => {
      const href = `../${awkward.split("/").map(encodeURIComponent).join("/")}`;
      const features = [{ assets: { data: { href } } }];
      await swift.put("lidar/i/all.vpc", JSON.stringify({ type: "FeatureCollection", features }));
      Deno.writeTextFileSync(
        scratch.path("credentials"),
        "[survey]\naws_access_key_id = test:tester\naws_secret_access_key = testing\n",
      );
      const remote = await run({ AWS_PROFILE: "survey" }, "info", "s3://lidar/i/all.vpc", "--json");
      assert.deepEqual(remote, local);
    });

    await t.step("serves a presigned URL", async () => {
      assert.deepEqual(
        await run({}, "info", await swift.presign("lidar/scan.laz"), "--json"),
        local,
      );
    });

    await t.step("refuses in one line with no secret", async () => {
      const forged = (await swift.presign("lidar/scan.laz")).replace("Signature=", "Signature=0");
      const wrong = { ...KEYS, AWS_SECRET_ACCESS_KEY: "guessed" };
      const cases = [
        [KEYS, "s3://lidar/gone.laz", "no such file (HTTP 404 NoSuchKey)"],
        [KEYS, "s3://gone/scan.laz", "no such file (HTTP 404 NoSuchBucket)"],
        [wrong, "s3://lidar/scan.laz", "access was refused (HTTP 403 SignatureDoesNotMatch)"],
        [{}, forged, "access was refused (HTTP 403 SignatureDoesNotMatch)"],
      ];
      for (const [variables, url, cause] of cases) {
        const { code, stderr } = await run(variables, "info", url);
        assert.equal(stderr, `poissondisk: cannot read ${url.split("?")[0]}: ${cause}\n`);
        assert.equal(code, 1);
      }
    });
  },
});

Deno.test("requests to S3 carry what the variables ask for", async () => {
  using scratch = scratchFolder();
  const file = new TextEncoder().encode("X,Y,Z\n1,2,3\n");
  await using store = await serveFolder("", () => ({ file }));
  await using s3 = await serveFolder("", ({ name, headers }) => {
    if (name === "b/closed.csv") return { status: 403 };
    if (!headers.authorization) return { file };
    return headers.authorization.includes("/eu-west-3/s3/")
      ? { status: 307, headers: { location: store.url("a.csv") } }
      : { status: 301, headers: { "x-amz-bucket-region": "eu-west-3" } };
  });
  const info = (variables, key = "a.csv") =>
    runAgainst(s3.origin, scratch, variables, ["info", `s3://b/${key}`]);

  const paying = { ...KEYS, AWS_SESSION_TOKEN: "token", AWS_REQUESTER_PAYS: "true" };
  assert.equal((await info(paying)).code, 0);
  assert.equal(s3.requests.length, 2);
  assert.equal(s3.requests[1].headers["x-amz-security-token"], "token");
  assert.equal(s3.requests[1].headers["x-amz-request-payer"], "requester");
  assert.doesNotMatch(Object.keys(store.requests[0].headers).join(), /authorization|x-amz/);

  assert.equal((await info({ ...KEYS, AWS_NO_SIGN_REQUEST: "YES" })).code, 0);
  assert.equal(s3.requests[2].headers.authorization, undefined);
  assert.match((await info({}, "closed.csv")).stderr, /refused.*was not signed/);
});

Deno.test("settings come from the variables first, and then from ~/.aws", () => {
  using home = scratchFolder();
  Deno.mkdirSync(home.path(".aws"));
  Deno.writeTextFileSync(
    home.path(".aws/credentials"),
    "\ufeff[default]\r\naws_access_key_id=A\r\nAWS_SECRET_ACCESS_KEY = b/c+= # old\r\n",
  );
  Deno.writeTextFileSync(
    home.path(".aws/config"),
    "[default]\nregion=r1\n[profile p]\ns3 =\n  endpoint_url = e\nregion = r2\n# region = r3",
  );
  const settings = (given) => awsSettings((name) => ({ HOME: home.folder, ...given })[name]);
  assert.deepEqual(settings({}), {
    keys: { accessKeyId: "A", secretAccessKey: "b/c+=", sessionToken: undefined },
    region: "r1",
    endpoint: undefined,
    requesterPays: false,
  });
  const { keys, region, endpoint } = settings({ AWS_PROFILE: "p" });
  assert.deepEqual([keys, region, endpoint], [undefined, "r2", "e"]);
  assert.equal(settings(KEYS).keys.secretAccessKey, "testing");
  assert.equal(settings({ AWS_REGION: "r4" }).region, "r4");
  assert.equal(settings({ AWS_NO_SIGN_REQUEST: "no" }).keys.accessKeyId, "A");
  assert.equal(settings({ HOME: undefined }).region, "us-east-1");
  assert.throws(() => settings({ AWS_PROFILE: "q" }), /no AWS profile named q/);
  assert.throws(() => settings({ AWS_ACCESS_KEY_ID: "A" }), /only one of/);
  assert.throws(() => settings({ ...KEYS, AWS_SESSION_TOKEN: "a\nb" }), /TOKEN in the env.*text$/);
});

Deno.test("a profile's services section gives the endpoint", () => {
  using home = scratchFolder();
  Deno.writeTextFileSync(
    home.path("config"),
    "[default]\nservices = own\nendpoint_url = all\n[profile lost]\nservices = gone\n" +
      "[services own]\ns3 =\n  endpoint_url = s3\nsts =\n  endpoint_url = sts\n",
  );
  const endpoint = (given) =>
    awsSettings((name) => ({ AWS_CONFIG_FILE: home.path("config"), ...given })[name]).endpoint;
  assert.equal(endpoint({}), "s3");
  assert.equal(endpoint({ AWS_ENDPOINT_URL: "variable" }), "variable");
  assert.throws(() => endpoint({ AWS_PROFILE: "lost" }), /\[services gone\], which its file lacks/);
});

Deno.test("the address of an object is computed as Amazon lays it out", () => {
  const urlOf = (text, region = "eu-west-3", endpoint) =>
    objectUrl(text, { region, endpoint }).href;
  assert.equal(urlOf("s3://b/a b+.laz"), "https://b.s3.eu-west-3.amazonaws.com/a%20b%2B.laz");
  assert.equal(
    urlOf("s3://b.c/k?versionId=1"),
    "https://s3.eu-west-3.amazonaws.com/b.c/k?versionId=1",
  );
  assert.equal(urlOf("s3://b/k", "cn-north-1"), "https://b.s3.cn-north-1.amazonaws.com.cn/k");
  assert.equal(urlOf("s3://b/k", "r", "http://127.0.0.1:9/s3/"), "http://127.0.0.1:9/s3/b/k");
  assert.throws(() => urlOf("s3://a.laz"), /s3:\/\/BUCKET\/KEY/);
  assert.throws(() => urlOf("s3://b/../c/k"), /cannot have/);
  assert.throws(() => urlOf("s3://b/k", "r/"), /not the name of a region/);
});
