#pragma once

#include <functional>

#include "calibd/v1/sensors.pb.h"
#include "daemon/store/database.h"

namespace calibd {

/// The readings of recordings' IMUs and sources of poses, in the runs in which they came.
class ReadingTable {
 public:
  explicit ReadingTable(Database& database) : database_(database) {}

  void add(std::uint32_t recording, const v1::Readings& run) {
    const int count = run.imu_size() + run.poses_size();
    database_.run("INSERT INTO readings (recording, sensor, count, body) VALUES (?, ?, ?, ?)", recording, run.sensor(),
                  count, run);
    database_.run("UPDATE recordings SET readings = readings + ? WHERE id = ?", count, recording);
  }

  /// Of all its sensors.
  std::int64_t count(std::uint32_t recording) {
    return database_.integer("SELECT readings FROM recordings WHERE id = ?", recording);
  }

  /// In order of time.
  void visit(std::uint32_t recording, const std::string& sensor, const std::function<void(const v1::Readings&)>& see) {
    Query rows =
        database_.query("SELECT body FROM readings WHERE recording = ? AND sensor = ? ORDER BY id", recording, sensor);
    while (rows.next()) see(rows.message<v1::Readings>(0));
  }

 private:
  Database& database_;
};

}  // namespace calibd
