/** Turns `s3://bucket/key` into signed requests. */
import { PoissonDiskError, UsageError } from "../cloud/errors.ts";
import { loadAwsSigner } from "../deps.ts";
import { type AwsSettings, awsSettings } from "./aws_settings.ts";
import type { Address } from "./http.ts";

const REGION = /^[\w-]+$/;

export function s3Address(text: string, settings: AwsSettings = awsSettings()): Address {
  const { keys, requesterPays } = settings;
  let { region } = settings;
  return {
    advice: keys ? undefined : "the request was not signed, since no AWS keys are in use",
    async prepare(): Promise<{ url: URL; credentials: HeadersInit }> {
      const url = objectUrl(text, { ...settings, region });
      const headers: HeadersInit = requesterPays ? { "x-amz-request-payer": "requester" } : {};
      if (!keys) return { url, credentials: headers };
      const { AwsV4Signer } = await loadAwsSigner();
      const signer = new AwsV4Signer({ ...keys, url: url.href, headers, region, service: "s3" });
      return { url, credentials: (await signer.sign()).headers };
    },
    learnsFrom({ status, headers }): boolean {
      const actual = headers.get("x-amz-bucket-region") ?? "";
      if (![301, 400].includes(status) || !REGION.test(actual) || actual === region) return false;
      region = actual;
      return true;
    },
  };
}

/** The key is taken as it is written, as AWS's tools do. A query, such as `versionId`, is kept. */
export function objectUrl(
  text: string,
  { region, endpoint }: Pick<AwsSettings, "region" | "endpoint">,
): URL {
  const [, bucket, key, query = ""] = /^s3:\/\/([\w.-]+)\/([^?]+)(\?.*)?$/is.exec(text) ?? [];
  if (!key) throw new UsageError("an S3 address has the form s3://BUCKET/KEY");
  if (/(^|\/)\.\.?(\/|$)/.test(key)) {
    throw new UsageError("an S3 key cannot have . or .. as a part");
  }
  if (!REGION.test(region)) throw new PoissonDiskError(`${region} is not the name of a region`);
  const path = encodeURIComponent(key).replaceAll("%2F", "/")
    .replace(/[!'()*]/g, (sign) => `%${sign.charCodeAt(0).toString(16).toUpperCase()}`);
  return new URL(`${bucketUrl(bucket, region, endpoint)}/${path}${query}`);
}

function bucketUrl(bucket: string, region: string, endpoint?: string): string {
  if (endpoint !== undefined) {
    const url = URL.parse(endpoint.includes("://") ? endpoint : `https://${endpoint}`);
    if (!url || !/^https?:$/.test(url.protocol)) {
      throw new PoissonDiskError("the S3 endpoint (AWS_ENDPOINT_URL) is not an http or https URL");
    }
    return `${url.origin}${url.pathname.replace(/\/+$/, "")}/${bucket}`;
  }
  const host = `s3.${region}.amazonaws.com${region.startsWith("cn-") ? ".cn" : ""}`;
  // Amazon's certificate covers no bucket with a dot in its name.
  return /^[a-z0-9-]+$/.test(bucket) ? `https://${bucket}.${host}` : `https://${host}/${bucket}`;
}
