#pragma once

#include <filesystem>
#include <functional>
#include <string>
#include <vector>

#include "solver/result.h"

/// The messages of ROS 1 and ROS 2 bags, one at a time.
namespace calibd::ctl {

struct BagTopic {
  std::string name;
  std::string type;      ///< As ROS 1 writes it: "sensor_msgs/Imu".
  std::string encoding;  ///< "ros1" or "cdr", or one that is not read.
};

struct BagMessage {
  const BagTopic& topic;
  std::int64_t recorded_ns;
  std::string_view data;
};

using BagVisitor = std::function<Status(const BagMessage&)>;

/// The file if it is a bag, or those in a folder in the order of their numbers. None for anything else.
std::vector<std::filesystem::path> bag_files(const std::filesystem::path& path);

/// Every message in the file's own order; no index is used. A bag that is cut short or damaged gives what it has and a
/// warning, or an error if it has nothing. Returns its kind, in words.
Result<std::string> read_bag(const std::filesystem::path& file, const BagVisitor& see,
                             std::vector<std::string>& warnings);

}  // namespace calibd::ctl
