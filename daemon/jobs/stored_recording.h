#pragma once

#include "daemon/store/store.h"
#include "daemon/store/store_thread.h"
#include "daemon/wire/clocks.h"
#include "solver/geometry/depth_map.h"
#include "solver/geometry/imu_reading.h"
#include "solver/procedures/cameras/second_look.h"

namespace calibd {

/// The part of a job's time that goes into frames, and not into solving.
struct FrameTimes {
  double detect_seconds = 0, all_seconds = 0;

  /// Hands what `read` returns to `search`, and counts the time of both.
  template <class Read, class Search>
  void count(const Read& read, const Search& search) {
    const auto start = std::chrono::steady_clock::now();
    const auto images = read();
    const auto decoded = std::chrono::steady_clock::now();
    search(images);
    detect_seconds += seconds_since(decoded);
    all_seconds += seconds_since(start);
  }
};

/// One recording's frames and readings, for a thread other than the store's. It holds one frame, or one page of
/// readings, in memory at a time.
class StoredRecording {
 public:
  /// Made on the store's thread. The recording must exist.
  StoredRecording(Store& store, OnStoreThread on_store_thread, std::uint32_t recording);

  /// Nothing if there is no such frame, its pixels are gone, or the wait for it was stopped.
  std::optional<GreyImage> read(const std::string& camera, std::int64_t time_ns, const std::stop_token& stop) const;

  /// Likewise.
  std::optional<TofFrame> read_tof(const std::string& camera, std::int64_t time_ns, const std::stop_token& stop) const;

  /// A sensor's readings, in the order in which they came.
  Status visit_runs(const std::string& sensor, const std::stop_token& stop,
                    const std::function<Status(const v1::Readings&)>& see) const;
  Status visit_readings(const std::string& imu, const std::stop_token& stop,
                        const std::function<void(const ImuReading&)>& see) const;

  /// The second look, on these frames. It adds to `times`, and must not outlive them or this.
  LookAgain looker(std::stop_token stop, FrameTimes& times) const;

 private:
  Store* store_;
  OnStoreThread on_store_thread_;
  std::uint32_t recording_;
  v1::RecordingHeader header_;
};

}  // namespace calibd
