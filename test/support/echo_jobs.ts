import { defineJobs } from "../../src/workers/pool.ts";

export const jobs = defineJobs(import.meta.url, {
  /** It hands back the buffer that it was given. */
  doubled({ values: [numbers] }) {
    if (!numbers) throw new Error("there is nothing to double");
    numbers.forEach((number, index) => numbers[index] = 2 * number);
    return numbers;
  },
});
