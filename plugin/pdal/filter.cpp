// filters.poissondisk for native PDAL. It only moves points: Deno checks the options and chooses.
#include <algorithm>
#include <cmath>
#include <map>
#include <pdal/Filter.hpp>
#include <pdal/PluginHelper.hpp>
#include <pdal/util/ProgramArgs.hpp>

#include "options.hpp"
#include "session.hpp"
#include "summary.hpp"

namespace poissondisk {
namespace {

using namespace pdal;

constexpr point_count_t POINTS_PER_FRAME = 65536;

const PluginInfo INFO{"filters.poissondisk",
                      "Keep an exact number of evenly spread original points.", ""};

bool contains(const Dimension::IdList& ids, Dimension::Id id) {
  return std::find(ids.begin(), ids.end(), id) != ids.end();
}

bool isAllZero(const PointView& view, Dimension::Id id) {
  for (PointId point = 0; point < view.size(); point++) {
    if (view.getFieldAs<double>(id, point) != 0) return false;
  }
  return true;
}

void sendPoints(Session& session, const PointView& view, const Dimension::IdList& ids) {
  const uint64_t count = view.size();
  const std::string wkt = view.spatialReference().getWKT();
  if (!wkt.empty()) session.send("SREF", packTexts({wkt}));
  bool heard = session.send("THIN", packNumbers(&count, 1));
  std::vector<double> values;
  for (PointId point = 0; heard && point < count;) {
    values.clear();
    const PointId end = std::min<PointId>(point + POINTS_PER_FRAME, count);
    for (; point < end; point++) {
      for (Dimension::Id id : ids) values.push_back(view.getFieldAs<double>(id, point));
    }
    heard = session.send("PNTS", packNumbers(values.data(), values.size()));
  }
}

void appendPoints(PointView& output, const PointView& input, std::string_view ordinals) {
  for (size_t index = 0; index < ordinals.size() / sizeof(uint64_t); index++) {
    const uint64_t ordinal = numberAt<uint64_t>(ordinals, index);
    if (ordinal >= input.size()) throw std::runtime_error("Deno named a point that is not there");
    output.appendPoint(input, ordinal);
  }
}

/// Marks the points that were appended last.
void markPoints(PointView& output, Dimension::Id id, std::string_view marks) {
  if (id == Dimension::Id::Unknown || marks.size() > output.size()) {
    throw std::runtime_error("Deno marked a point that is not there");
  }
  PointId point = output.size() - marks.size();
  for (uint8_t mark : marks) output.setField(id, point++, mark);
}

/// Sets a field of the points that were appended last. Only PDAL knows what the field can hold.
void setValues(PointView& output, Dimension::Id id, std::string_view values) {
  const size_t count = values.size() / sizeof(double);
  if (id == Dimension::Id::Unknown || count > output.size()) {
    throw std::runtime_error("Deno marked a point that is not there");
  }
  for (size_t index = 0; index < count; index++) {
    const PointId point = output.size() - count + index;
    const double value = numberAt<double>(values, index);
    if (std::isnan(value) || output.getFieldAs<double>(id, point) == value) continue;
    try {
      output.setField(id, point, value);
      if (std::abs(output.getFieldAs<double>(id, point) - value) <= 1e-7 * std::abs(value)) continue;
    } catch (const pdal_error&) {
    }
    throw std::runtime_error("cannot set " + output.dimName(id) + " to " + Utils::toString(value) +
                             ": the field cannot hold it");
  }
}

class PoissonDiskFilter : public Filter {
 public:
  std::string getName() const override { return INFO.name; }

 private:
  void addArgs(ProgramArgs& args) override {
    for (const OptionName& option : OPTIONS) {
      args.add(option.name, option.help, m_given[option.name]);
    }
  }

  void addDimensions(PointLayoutPtr layout) override {
    m_earlierDimensions = layout->dims();
    const std::string& mark = m_given["dimension"];
    m_mark = mark.empty() ? Dimension::Id::Unknown
                          : layout->registerOrAssignDim(mark, Dimension::Type::Unsigned8);
  }

  /// Has the options checked before any point is read, and learns which dimensions they need.
  void prepared(PointTableRef table) override {
    const PointLayoutPtr layout = table.layout();
    Dimension::IdList offered;
    for (Dimension::Id id : layout->dims()) {
      if (id != m_mark || contains(m_earlierDimensions, id)) offered.push_back(id);
    }
    m_given["where"] = inheritedOption("where");
    const bool marks = !m_given["mark"].empty() || !m_given["mark_others"].empty();
    if (marks && Utils::tolower(inheritedOption("where_merge")) == "false") {
      throwError("a mark leaves the points in their order, so where_merge cannot be false");
    }
    m_needed.clear();
    ask(*layout, offered, [](Session& session) { session.send("PLAN", ""); },
        [&](const Frame& frame) {
          if (frame.tag != "NEED") return;
          for (const std::string& name : unpackTexts(frame.payload)) {
            m_needed.push_back(layout->findDim(name));
          }
        });
  }

  /// Ties are broken by a point's place in the whole view, so to keep what `thin` keeps Deno must
  /// see the bypassed points too. It evaluates `where`, and PDAL is told that there is none.
  const expr::ConditionalExpression* whereExpr() const override { return nullptr; }

  void prerun(const PointViewSet& views) override {
    if (views.size() > 1 && !m_given["store"].empty()) {
      throwError("a store holds one view; put filters.merge before this stage");
    }
    m_summaries.clear();
  }

  PointViewSet run(PointViewPtr view) override {
    const Dimension::IdList ids = presentDimensions(*view);
    // Views are ordered by age, and PDAL puts bypassed points first.
    const PointViewPtr bypassed = view->makeNew(), kept = view->makeNew();
    Summary summary;
    Dimension::Id field = Dimension::Id::Unknown;
    ask(*view->layout(), ids, [&](Session& session) { sendPoints(session, *view, ids); },
        [&](const Frame& frame) {
          if (frame.tag == "KEPT") appendPoints(*kept, *view, frame.payload);
          else if (frame.tag == "MARK") markPoints(*kept, m_mark, frame.payload);
          else if (frame.tag == "NAME") field = view->layout()->findDim(std::string(frame.payload));
          else if (frame.tag == "VALS") setValues(*kept, field, frame.payload);
          else if (frame.tag == "SKIP") appendPoints(*bypassed, *view, frame.payload);
          else if (frame.tag == "DONE") summary = Summary::parse(frame.payload);
        });
    // Any result at all would let the writers replace their files.
    if (summary.paused) {
      throwError("paused by max_rounds, so nothing is written; go on with resume=true");
    }
    m_summaries.push_back(summary);
    if (bypassed->empty()) return {kept};
    if (kept->empty()) return {bypassed};
    if (!mergesBypassed()) return {bypassed, kept};
    kept->append(*bypassed);
    return {kept};
  }

  /// PDAL's rule for `where_merge`: by default, merge if the stage removes no points.
  bool mergesBypassed() const {
    const std::string mode = Utils::tolower(inheritedOption("where_merge"));
    return mode == "true" || (mode != "false" && m_mark != Dimension::Id::Unknown);
  }

  /// The text of an option that PDAL declares for every filter.
  std::string inheritedOption(const std::string& name) const {
    const StringList values = m_options.getValues(name);
    return values.empty() ? "" : values.front();
  }

  void done(PointTableRef) override {
    Summary total;
    for (const Summary& summary : m_summaries) {
      total.add(summary);
      if (m_summaries.size() > 1) summary.report(m_metadata.addList("views"));
    }
    (m_summaries.size() == 1 ? m_summaries.front() : total).report(m_metadata);
  }

  /// The layout also lists what later stages will fill, such as the normals of a filters.normal
  /// after this one. Normals and colour registered after this stage count only if they hold values.
  Dimension::IdList presentDimensions(const PointView& view) const {
    using Id = Dimension::Id;
    Dimension::IdList present = m_needed;
    for (const Dimension::IdList& group : {Dimension::IdList{Id::NormalX, Id::NormalY, Id::NormalZ},
                                           Dimension::IdList{Id::Red, Id::Green, Id::Blue}}) {
      const bool unfilled = std::all_of(group.begin(), group.end(), [&](Id id) {
        return contains(m_needed, id) && !contains(m_earlierDimensions, id) && isAllZero(view, id);
      });
      if (!unfilled) continue;
      for (Id id : group) present.erase(std::find(present.begin(), present.end(), id));
    }
    return present;
  }

  /// Runs one request: the options, these dimensions' names, and whatever `sendRest` adds.
  void ask(const PointLayout& layout, const Dimension::IdList& ids,
           const std::function<void(Session&)>& sendRest,
           const std::function<void(const Frame&)>& handle) {
    std::vector<std::string> options, names;
    for (const auto& [name, value] : m_given) {
      if (!value.empty()) options.insert(options.end(), {name, value});
    }
    for (Dimension::Id id : ids) names.push_back(layout.dimName(id));
    try {
      Session session;
      session.send("OPTS", packTexts(options));
      session.send("DIMS", packTexts(names));
      sendRest(session);
      session.receive([&](const Frame& frame) {
        if (frame.tag == "WARN") log()->get(LogLevel::Warning) << frame.payload << std::endl;
        else if (frame.tag == "STEP") log()->get(LogLevel::Debug) << frame.payload << std::endl;
        else handle(frame);
      });
    } catch (const std::runtime_error& error) {
      throwError(error.what());
    }
  }

  std::map<std::string, std::string> m_given;
  Dimension::IdList m_earlierDimensions, m_needed;
  Dimension::Id m_mark = Dimension::Id::Unknown;
  std::vector<Summary> m_summaries;
};

}  // namespace

CREATE_SHARED_STAGE(PoissonDiskFilter, INFO)

}  // namespace poissondisk
