/** What the reasons mean for which Slurm lets a job wait. */

/** Any busy cluster gives these. */
const USUAL =
  /^(None|Priority|Resources|BeginTime|JobArrayTaskLimit|Prolog|Cleaning|WaitingForScheduling|)$/;
/** Slurm holds a job that a node failed to launch, and would never start it again. */
const FAILED_TO_LAUNCH = /launch failed|requeued held|JobHoldMaxRequeue/i;
/** The job asks for what it may not have, which no waiting changes. */
const FORBIDDEN = new RegExp(
  "^(DependencyNeverSatisfied|(QOS|Account)NotAllowed|InvalidQOS|MaxMemPerLimit|BadConstraints|" +
    "PartitionTimeLimit|ReservationDeleted|QOSMin|(QOS|Assoc)Max\\w*Per(Job|Node))",
);
/** The same, except that nodes which are down, or accounts not yet loaded, give them for a while. */
const LIKELY_FORBIDDEN = /^(InvalidAccount|PartitionNodeLimit|PartitionConfig)/;
const HELD = /^JobHeld|held state/;

export type Outlook = "usual" | "unusual" | "held" | "relaunch" | "doubtful" | "hopeless";

export function outlookOf(reason: string): Outlook {
  if (USUAL.test(reason)) return "usual";
  if (FAILED_TO_LAUNCH.test(reason)) return "relaunch";
  if (FORBIDDEN.test(reason)) return "hopeless";
  if (LIKELY_FORBIDDEN.test(reason)) return "doubtful";
  return HELD.test(reason) ? "held" : "unusual";
}

/** It is the same for all jobs of a run, so that it is shown once. */
export function warningOf(reason: string, jobName: string): string {
  const waits = `Slurm lets the jobs named ${jobName} wait, for the reason ${reason}`;
  switch (outlookOf(reason)) {
    case "relaunch":
      return `Slurm could not launch a task (${reason}), so it is submitted again`;
    case "held":
      return `${waits}; the run goes on once they are released, by scontrol release`;
    case "doubtful":
    case "hopeless":
      return `${waits}; the run ends unless that changes`;
    default:
      return waits;
  }
}
