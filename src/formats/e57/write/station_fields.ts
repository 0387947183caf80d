/** The fields of a scan that came from an E57 file: its own, stored as they were. */
import type { PointBatch } from "../../../cloud/batch.ts";
import { NORMAL, POSITION } from "../../../cloud/dimensions.ts";
import { copyName, INVALID_STATES, type Output } from "../mapping.ts";
import type { ReadableScan } from "../records.ts";
import type { RecordField } from "../scan.ts";
import type { FieldPlan, Values } from "./field_survey.ts";
import { asXmlName, exactValues } from "./plain_fields.ts";
import { storedLevels, storedVectors } from "./stored_values.ts";

type ValuesOf = FieldPlan["values"];

/** Only valid records were read, so their state is 0. */
export function allValid(batch: PointBatch): Values {
  return new Float64Array(batch.length);
}

export function fieldAsItWas(field: RecordField, values: ValuesOf): FieldPlan[] {
  const { kind, bits, minimum, maximum, scale, offset, limits } = field;
  if (kind === "text") return [];
  const name = field.name.split(/:(.*)/s, 2).map(asXmlName).join(":");
  const storage = kind === "float" ? { kind, bits } : { kind, minimum, maximum, scale, offset };
  return [{ name, storage, limits, values }];
}

export function stationFields(scan: ReadableScan): FieldPlan[] {
  const { outputs, pose, isSpherical } = scan;
  const nameOf = (source: RecordField, ...roles: Output["role"][]): string | undefined =>
    outputs.find((output) => output.source === source && roles.includes(output.role))
      ?.dimension.name;
  const positions = storedVectors({
    pose,
    isSpherical,
    names: POSITION,
    storedNames: POSITION.map((name, axis) =>
      nameOf(outputs[axis].source, "copy", "plain") ?? name
    ),
    tolerance: 4 * Number.EPSILON,
  });
  const normals = storedNormals(scan);

  function valuesOf(field: RecordField): ValuesOf {
    const output = outputs.find(({ source }) => source === field);
    if (!output || INVALID_STATES.includes(field.name)) return allValid;
    const { role, dimension: { name } } = output;
    if (role === "position") return (batch) => positions(batch)[outputs.indexOf(output)];
    if (role === "level") {
      return (batch) => storedLevels(batch, field, nameOf(field, "copy", "plain"));
    }
    if (role === "index") return (batch) => batch.column(name).map((number) => number - 1);
    const isScaled = field.scale !== 1 || field.offset !== 0;
    if (role === "normal" && normals && outputs.filter((each) => each.role === role).length === 3) {
      return normals(name);
    }
    return (batch) => isScaled ? batch.column(name) : exactValues(batch, name);
  }
  return scan.fields.flatMap((field) => fieldAsItWas(field, valuesOf(field)));
}

/** The values of each of `NORMAL` in the scan's own system, if that is turned. */
export function storedNormals({ pose }: ReadableScan): ((name: string) => ValuesOf) | undefined {
  if (!pose.rotation) return undefined;
  const vectors = storedVectors({
    pose: { rotation: pose.rotation, translation: [0, 0, 0] },
    isSpherical: false,
    names: NORMAL,
    storedNames: NORMAL.map(copyName),
    tolerance: 2 ** -23,
  });
  return (name) => (batch) => vectors(batch)[NORMAL.findIndex((axis) => axis === name)];
}
