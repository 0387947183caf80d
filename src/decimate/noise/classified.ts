/** Strays are found by position alone. This takes back those that someone has classified. */
import { sumOf } from "../../kernel/apportion.ts";
import { defineSourcePass } from "../passes/pass.ts";
import { eligibilityTest, ELIGIBLE } from "../source/eligibility.ts";
import { readSlice } from "../source/pieces.ts";
import type { Reading } from "../source/read_points.ts";
import type { Plan, Run } from "../state.ts";

const countEligible = defineSourcePass<{ reading: Reading }, { eligible: number }>({
  name: "classified",
  phase: { name: "finding noise", share: 0.02 },
  job({ piece, reading }) {
    const test = eligibilityTest(reading, reading.isFinite);
    let eligible = 0;
    for (const slice of piece) {
      const statuses = test(readSlice(slice), slice.strays);
      for (let record = 0; record < slice.count; record++) {
        eligible += +(!statuses || statuses[record] === ELIGIBLE);
      }
    }
    return { eligible };
  },
  combine: (parts) => ({ eligible: sumOf(parts.map(({ eligible }) => eligible)) }),
});

/** The executor has been told of so many `suspects`. Gives what then changes in the plan. */
export async function withoutStrays(
  { executor, dimensions }: Run,
  plan: Plan,
  suspects: number,
): Promise<Pick<Plan, "reading" | "eligible" | "strays">> {
  if (suspects === 0 || !dimensions.some(({ name }) => name === "Classification")) {
    return { reading: plan.reading, eligible: plan.eligible - suspects, strays: suspects };
  }
  const reading = { ...plan.reading, sparesClassified: true };
  const { eligible } = await countEligible(executor, { reading });
  return { reading, eligible, strays: plan.eligible - eligible };
}
