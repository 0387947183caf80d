/** How to reach S3, from the environment and from `~/.aws`. No service is ever asked for keys. */
import { fileError, PoissonDiskError } from "../cloud/errors.ts";
import { join } from "../deps.ts";

export interface AwsKeys {
  readonly accessKeyId: string;
  readonly secretAccessKey: string;
  readonly sessionToken?: string;
}

export interface AwsSettings {
  /** Without them requests are not signed, as public buckets allow. */
  readonly keys?: AwsKeys;
  readonly region: string;
  /** Of a server other than Amazon's. */
  readonly endpoint?: string;
  readonly requesterPays: boolean;
}

type Variables = (name: string) => string | undefined;
type Section = Map<string, string>;
type Sections = Map<string, Section>;

export function awsSettings(variables: Variables = (name) => Deno.env.get(name)): AwsSettings {
  const variable: Variables = (name) => variables(name)?.trim() || undefined;
  const isOn = (name: string): boolean => !/^(no|false|off|0)$/i.test(variable(name) ?? "no");
  const named = variable("AWS_PROFILE") ?? variable("AWS_DEFAULT_PROFILE");
  const config = readSections("AWS_CONFIG_FILE", "config", variable);
  const credentials = readSections("AWS_SHARED_CREDENTIALS_FILE", "credentials", variable);
  const profile = profileIn(config, credentials, named ?? "default");

  function findKeys(): AwsKeys | undefined {
    const keys = keysIn(variable, "the environment");
    if (keys) return keys;
    if (named && !profile) throw new PoissonDiskError(`there is no AWS profile named ${named}`);
    return keysIn((name) => profile?.get(name.toLowerCase()), "the AWS profile");
  }
  return {
    keys: isOn("AWS_NO_SIGN_REQUEST") ? undefined : findKeys(),
    region: variable("AWS_REGION") ?? variable("AWS_DEFAULT_REGION") ?? profile?.get("region") ??
      "us-east-1",
    endpoint: variable("AWS_ENDPOINT_URL_S3") ?? variable("AWS_ENDPOINT_URL") ??
      endpointOf(profile, config),
    requesterPays: isOn("AWS_REQUESTER_PAYS"),
  };
}

function keysIn(variable: Variables, place: string): AwsKeys | undefined {
  const names = ["AWS_ACCESS_KEY_ID", "AWS_SECRET_ACCESS_KEY", "AWS_SESSION_TOKEN"];
  const values = names.map(variable);
  const [accessKeyId, secretAccessKey, sessionToken] = values;
  if (!accessKeyId && !secretAccessKey) return undefined;
  if (!accessKeyId || !secretAccessKey) {
    throw new PoissonDiskError(`${place} has only one of ${names[0]} and ${names[1]}`);
  }
  // The error of a header that cannot be sent would quote it.
  const unsendable = names.find((_, index) => /[^ -~]/.test(values[index] ?? ""));
  if (unsendable) throw new PoissonDiskError(`${unsendable} in ${place} is not plain ASCII text`);
  return { accessKeyId, secretAccessKey, sessionToken };
}

/** A section that is missing is an error, since the request would else go to Amazon. */
function endpointOf(profile: Section | undefined, config: Sections): string | undefined {
  const name = profile?.get("services"), services = config.get(`services ${name}`);
  if (name !== undefined && !services) {
    throw new PoissonDiskError(`the AWS profile names [services ${name}], which its file lacks`);
  }
  return services?.get("s3.endpoint_url") ?? profile?.get("s3.endpoint_url") ??
    profile?.get("endpoint_url");
}

/** The profile's settings from both files. Those of `credentials` win. */
function profileIn(config: Sections, credentials: Sections, name: string): Section | undefined {
  const found = [config.get(`profile ${name}`) ?? config.get(name), credentials.get(name)]
    .filter((section) => section !== undefined);
  return found.length > 0 ? new Map(found.flatMap((section) => [...section])) : undefined;
}

function readSections(override: string, file: string, variable: Variables): Sections {
  const home = variable(Deno.build.os === "windows" ? "USERPROFILE" : "HOME");
  const path = variable(override) ?? (home && join(home, ".aws", file));
  return parseSections(path ? readIfPresent(path) : "");
}

function readIfPresent(path: string): string {
  try {
    return Deno.readTextFileSync(path);
  } catch (error) {
    const { NotFound, NotADirectory } = Deno.errors;
    if (error instanceof NotFound || error instanceof NotADirectory) return "";
    throw fileError("read", path, error);
  }
}

/** AWS's kind of INI file. A setting indented under `s3 =` is named `s3.setting`. */
function parseSections(text: string): Sections {
  const sections = new Map<string, Section>();
  let section: Section = new Map();
  let group = "";
  for (const line of text.split(/\r\n?|\n/)) {
    const title = /^\s*\[([^\]]*)\]/.exec(line)?.[1].trim().replace(/\s+/g, " ");
    if (title !== undefined) {
      sections.set(title, section = sections.get(title) ?? new Map());
      group = "";
    }
    const [, indent, key, value] = /^(\s*)(\w+)\s*=(.*?)(?:\s[#;].*)?$/.exec(line) ?? [];
    if (key === undefined) continue;
    if (!indent) group = value.trim() ? "" : `${key}.`;
    if (value.trim()) section.set(`${group}${key}`.toLowerCase(), value.trim());
  }
  return sections;
}
