/** As in deno.json, which a module imported by URL or from the package cannot count on. */
export const VERSION = "0.2.0";
