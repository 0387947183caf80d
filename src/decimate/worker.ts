/** The entry of the thinning's worker threads. Loading the steps defines their jobs. */
import { defineJobs } from "../workers/pool.ts";
import "./emit/emit.ts";
import "./emit/spacing.ts";
import "./history.ts";
import "./ingest/deal.ts";
import { JOBS } from "./passes/engine.ts";
import "./run.ts";

export const jobs = defineJobs(import.meta.url, JOBS);
