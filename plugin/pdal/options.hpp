// The options of src/decimate/options.ts, which a test compares with this list. Values reach Deno
// as text and are checked there. `where` is absent because PDAL declares it for every filter.
#pragma once

namespace poissondisk {

struct OptionName {
  const char* name;
  const char* help;
};

constexpr OptionName OPTIONS[] = {
    {"ratio", "keep this share of the points"},
    {"count", "keep this many points"},
    {"radius", "keep points no closer than this"},
    {"tolerance", "keep the fewest points whose surface is within this of all, or auto"},
    {"density", "keep this many for each square metre, in plan"},
    {"pulses", "split (default), or whole to keep returns together and count pulses"},
    {"mode", "even (default), best, fast or paper"},
    {"distance", "3d (default), or 2d to measure in plan"},
    {"prefer", "lowest or highest wins locally, by Z or as in highest:Intensity"},
    {"noise", "keep (default), or drop to discard flagged noise and strays first"},
    {"k", "neighbours in a point's cost"},
    {"buffer", "spare neighbours listed with them"},
    {"voxel_size", "the voxels' edge"},
    {"normals", "off (default), signed or unsigned: keep more where normals differ"},
    {"color_sigma", "keep more where colours differ, in CIELAB units"},
    {"weight", "keep more where this dimension is higher"},
    {"dimension", "keep all points; mark the chosen in this new dimension"},
    {"mark", "delete nothing; set this on the chosen points, as in Classification=8"},
    {"mark_others", "delete nothing; set this on the points not chosen, as in Withheld=1"},
    {"only", "thin only the points that pass this expression; the others are left out"},
    {"order", "input (default), or progressive to make every prefix even"},
    {"store", "keep the DuckDB store in this file, to query or resume"},
    {"resume", "true to go on with the run in the store"},
    {"max_rounds", "pause after this many more rounds"},
    {"memory", "the budget of the Deno process, such as 512MB"},
    {"threads", "worker threads"},
    {"temp_dir", "where temporary files go"},
};

}  // namespace poissondisk
