#pragma once

#include "calibd/v1/sensors.pb.h"
#include "daemon/store/store.h"

namespace calibd {

struct LiveImage;

/// A frame for the store. Its pixels may be missing, and so may its finding if that was stored before.
struct CapturedFrame {
  std::optional<Finding> finding;
  v1::Frame header = {};
  std::string pixels = {};
  std::optional<v1::DepthMap> depth = {};

  /// Compresses them. If that fails it goes without.
  void add_pixels(const std::string& camera, std::int64_t time_ns, const LiveImage& image);
};

/// What a capture stores in one transaction.
struct Captured {
  std::vector<CapturedFrame> frames;
  std::vector<v1::Readings> readings = {};
};

/// Stores as much as the quota and a recording's limits allow: readings first, then points, then pixels. Only the
/// pixels may be left out without an error.
Status put_captured(Store& store, std::uint32_t recording, const Captured& captured);

}  // namespace calibd
