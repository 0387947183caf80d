#pragma once

#include <algorithm>
#include <iomanip>
#include <locale>
#include <map>
#include <optional>
#include <pdal/Metadata.hpp>
#include <sstream>

#include "session.hpp"

namespace poissondisk {

/// What a run did, for the stage's metadata. It has the names of the library's ThinSummary.
struct Summary {
  uint64_t input = 0, kept = 0, bypassed = 0, dropped = 0, rounds = 0;
  /// Only with noise=drop.
  std::optional<uint64_t> flagged, strays;
  /// Only with the option `only`.
  std::optional<uint64_t> excluded;
  /// Only with pulses=whole.
  std::optional<uint64_t> pulses, keptPulses;
  /// The guarantee's parts, as JSON. Several views have none in common.
  std::map<std::string, std::string> guarantee;
  double spacing = 0;
  /// Only with a tolerance.
  std::optional<double> largestError, rmsError;
  bool paused = false;

  static Summary parse(std::string_view payload) {
    Summary summary;
    const std::vector<std::string> texts = unpackTexts(payload);
    for (size_t pair = 0; pair + 1 < texts.size(); pair += 2) {
      const std::string& name = texts[pair];
      std::istringstream value(texts[pair + 1]);
      value.imbue(std::locale::classic());
      if (name == "input") value >> summary.input;
      else if (name == "kept") value >> summary.kept;
      else if (name == "bypassed") value >> summary.bypassed;
      else if (name == "dropped") value >> summary.dropped;
      else if (name == "excluded") value >> summary.excluded.emplace();
      else if (name == "flagged") value >> summary.flagged.emplace();
      else if (name == "strays") value >> summary.strays.emplace();
      else if (name == "pulses") value >> summary.pulses.emplace();
      else if (name == "keptPulses") value >> summary.keptPulses.emplace();
      else if (name == "rounds") value >> summary.rounds;
      else if (name == "spacing") value >> summary.spacing;
      else if (name == "largestError") value >> summary.largestError.emplace();
      else if (name == "rmsError") value >> summary.rmsError.emplace();
      else if (name.rfind("guarantee.", 0) == 0) summary.guarantee[name.substr(10)] = value.str();
      else if (name == "paused") value >> std::boolalpha >> summary.paused;
    }
    return summary;
  }

  /// Takes in another view: the sums of the counts, the most rounds, the least spacing, and
  /// the errors of the worst view.
  void add(const Summary& other) {
    input += other.input;
    kept += other.kept;
    bypassed += other.bypassed;
    dropped += other.dropped;
    if (other.excluded) excluded = excluded.value_or(0) + *other.excluded;
    if (other.flagged) flagged = flagged.value_or(0) + *other.flagged;
    if (other.strays) strays = strays.value_or(0) + *other.strays;
    largestError = std::max(largestError, other.largestError);
    rmsError = std::max(rmsError, other.rmsError);
    if (other.pulses) pulses = pulses.value_or(0) + *other.pulses;
    if (other.keptPulses) keptPulses = keptPulses.value_or(0) + *other.keptPulses;
    rounds = std::max(rounds, other.rounds);
    if (other.spacing > 0 && (spacing == 0 || other.spacing < spacing)) spacing = other.spacing;
  }

  void report(pdal::MetadataNode node) const {
    node.add("input", input);
    node.add("kept", kept);
    node.add("bypassed", bypassed);
    node.add("dropped", dropped);
    if (excluded) node.add("excluded", *excluded);
    if (flagged) node.add("flagged", *flagged);
    if (strays) node.add("strays", *strays);
    if (pulses) node.add("pulses", *pulses);
    if (keptPulses) node.add("keptPulses", *keptPulses);
    node.add("rounds", rounds);
    node.add("spacing", spacing, "", 17);
    if (largestError) node.add("largestError", *largestError, "", 17);
    if (rmsError) node.add("rmsError", *rmsError, "", 17);
    node.add("paused", paused);
    if (!guarantee.empty()) reportGuarantee(node.add("guarantee"));
  }

  void reportGuarantee(pdal::MetadataNode node) const {
    for (const auto& [name, json] : guarantee) {
      std::istringstream value(json);
      value.imbue(std::locale::classic());
      std::string text;
      double number = 0;
      if (value.peek() == '"' && value >> std::quoted(text)) node.add(name, text);
      else if (value >> number) node.add(name, number, "", 17);
    }
  }
};

}  // namespace poissondisk
