#pragma once

#include <map>
#include <optional>
#include <string>
#include <vector>

#include "daemon/store/store.h"
#include "solver/assess/fit_checks.h"
#include "solver/geometry/lens.h"

namespace calibd {

/// What is known of some cameras before a job starts.
struct KnownRig {
  std::map<std::string, Lens> lenses;
  /// Each joins two of those cameras. A pose that is known only by way of other cameras is composed.
  std::vector<TransformEstimate> poses;
  std::map<std::string, double> focal_sigma_shares = {};  ///< Of the lenses that state one.
  std::vector<TransformEstimate> links = {};              ///< As they were stated, whichever cameras they join.

  /// The fewest links that lead from one camera to another, in order. Empty if none do.
  std::vector<TransformEstimate> route(const std::string& to, const std::string& from) const;
  std::optional<Pose> pose(const std::string& to, const std::string& from) const;
  std::optional<Lens> lens(const std::string& camera) const;
};

/// For a pose that states no sigma, on each axis.
struct PoseSigmas {
  double translation = 0.002, rotation = 0.2 * kDegree;
};

/// For the header's cameras, from its own chain, which has been checked.
KnownRig rig_of_chain(const v1::RecordingHeader& header, PoseSigmas unstated);
/// For the header's cameras, from the active parts that were made for them and are not stale.
KnownRig rig_of_snapshot(const v1::Snapshot& active, const v1::RecordingHeader& header, PoseSigmas unstated);
/// From the snapshot for a live capture or on request, and otherwise from the chain. Fresh lenses are not known.
Result<KnownRig> known_rig(Store& store, std::uint32_t recording, const v1::RecordingHeader& header,
                           v1::ImuOptions::Lenses source, PoseSigmas unstated);

}  // namespace calibd
