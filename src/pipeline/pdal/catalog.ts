/** Names that PDAL knows, so that a misspelling is told from a PDAL feature without PDAL at hand. */

const words = (text: string): string[] => text.trim().split(/\s+/);

const READERS = `arrow bpf copc draco e57 ept faux fbi gdal hdf i3s icebridge ilvis2 las matlab mbio
  memoryview nitf numpy obj optech osg pcd pgpointcloud ply pts ptx qfit rdb rxp sbet slpk smrmsg
  spz stac terrasolid text tiledb tindex`;

const FILTERS = `approximatecoplanar assign chipper cluster colorinterp colorization
  covariancefeatures cpd crop csf dbscan decimation delaunay dem divider eigenvalues elm
  estimaterank expression expressionstats faceraster ferry fps geomdistance georeference
  gpstimeconvert greedyprojection gridDecimation groupby h3 hag_delaunay hag_dem hag_nn head hexbin
  icp info iqr label_duplicates litree lloydkmeans locate lof mad matlab merge miniball mongo
  mortonorder neighborclassifier nndistance normal optimalneighborhood outlier overlay planefit pmf
  poisson projpipeline python radialdensity radiusassign randomize range reciprocity
  relaxationdartthrowing reprojection returns sample separatescanline shell skewnessbalancing smrf
  sort sparsesurface splitter stats straighten streamcallback supervoxel tail teaser trajectory
  transformation voxelcenternearestneighbor voxelcentroidnearestneighbor voxeldownsize zsmooth`;

const WRITERS = `arrow bpf copc draco e57 ept_addon fbi fbx gdal gltf las matlab nitf null ogr pcd
  pgpointcloud ply raster sbet spz text tiledb`;

export const PDAL_STAGES: readonly string[] = [
  ...words(READERS).map((name) => `readers.${name}`),
  ...words(FILTERS).map((name) => `filters.${name}`),
  ...words(WRITERS).map((name) => `writers.${name}`),
];

/** PDAL's options for the stages that are also built in, without those that all stages have. */
export const PDAL_OPTIONS: ReadonlyMap<string, readonly string[]> = new Map(
  Object.entries({
    "readers.arrow": "metadata geoarrow_dimension_name format",
    "readers.copc": `bounds requests threads resolution polygon ogr fix_dims vlr keep_alive
      srs_vlr_order nosrs header query`,
    "readers.e57": "extra_dims",
    "readers.las": `extra_dims compression use_eb_vlr ignore_vlr ignore_missing_vlrs start fix_dims
      nosrs threads srs_vlr_order`,
    "readers.ptx": "discard_missing_points",
    "readers.text": "separator header skip",
    "filters.crop": "a_srs point distance polygon ogr",
    "filters.stats": "global commonsrs",
    "writers.arrow": `format geoarrow_dimension_name batch_size write_pipeline_metadata
      geoparquet_version`,
    "writers.copc": "vlrs pipeline fixed_seed threads enhanced_srs_vlrs",
    "writers.las": "discard_high_return_numbers pdal_metadata vlrs enhanced_srs_vlrs",
    "writers.pcd": "compression keep_unspecified order precision",
    "writers.ply": "storage_mode dims faces sized_types precision",
    "writers.text": `format jscallback keep_unspecified order write_header newline delimiter
      quote_header precision`,
  }).map(([type, options]) => [type, words(options)]),
);

/** Options by which PDAL's filters name the files that they read. */
export const SIDE_INPUTS: readonly string[] = [
  "raster",
  "datasource",
  "candidate",
  "script",
  "trajectory_file",
];

/** Other names that PDAL takes for its dimensions, in any case. */
const DIMENSION_ALIASES: Readonly<Record<string, RegExp>> = {
  Azimuth: /^PlatformHeading$/i,
  Classification: /^(class|cls)$/i,
  HeightAboveGround: /^(height above ground|hag)$/i,
  Infrared: /^NearInfrared$/i,
  LvisLfid: /^Lvis_Lfid$/i,
  OffsetTime: /^Time$/i,
  ScanAngleRank: /^ScanAngle$/i,
  UserData: /^user_data$/i,
  $1: /^diffuse_(red|green|blue)$/i,
  Normal$1: /^normal[_ ]([xyz])$/i,
  Texture$1: /^(?:t|texture_)([uvw])$/i,
  $1$2: /^(longitude|latitude|elevation)_(centroid|low|high)$/i,
};

/** The name that PDAL would give a dimension, apart from its case. */
export function unaliased(name: string): string {
  const [meant, alias] = Object.entries(DIMENSION_ALIASES).find(([, alias]) => alias.test(name)) ??
    [];
  return alias ? name.replace(alias, meant!) : name;
}

/** The extensions of formats that only PDAL reads or writes. */
export const PDAL_EXTENSIONS = {
  readers: {
    arrow: ".feather",
    bpf: ".bpf",
    draco: ".drc",
    fbi: ".fbi",
    gdal: ".tif .tiff .jpeg .jpg .png",
    icebridge: ".icebridge .h5",
    matlab: ".mat",
    nitf: ".nitf .nsf .ntf",
    obj: ".obj",
    optech: ".csd",
    qfit: ".qi",
    rdb: ".rdbx",
    rxp: ".rxp",
    sbet: ".sbet",
    slpk: ".slpk",
    smrmsg: ".smrmsg",
    spz: ".spz",
    stac: ".vpc",
    terrasolid: ".bin",
    tindex: ".tindex",
  },
  writers: {
    arrow: ".feather",
    bpf: ".bpf",
    copc: ".copc.laz",
    draco: ".drc",
    e57: ".e57",
    fbi: ".fbi",
    fbx: ".fbx",
    gdal: ".tif .tiff .vrt",
    gltf: ".gltf .glb",
    matlab: ".mat",
    nitf: ".nitf .nsf .ntf",
    ogr: ".shp .geojson",
    sbet: ".sbet",
    spz: ".spz",
  },
} as const;
