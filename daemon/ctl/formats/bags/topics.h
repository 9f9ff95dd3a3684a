#pragma once

#include <map>

#include "daemon/ctl/formats/bags/ros_messages.h"

/// Which of a bag's topics become which of a recording's sensors.
namespace calibd::ctl {

/// A role is a sensor's folder: "cam0", "cam0/depth", "imu0" or "arm0".
struct NamedTopic {
  std::string role;  ///< Empty for the next of its kind.
  std::string topic;
};

/// From `ROLE=TOPIC`, or a bare topic.
Result<std::vector<NamedTopic>> parse_topics(const std::vector<std::string>& words);

struct TopicWishes {
  /// Once one of a kind is named, no other of that kind is taken.
  std::vector<NamedTopic> named = {};
  /// The cameras' topics in a known calibration, which give those cameras their numbers.
  std::vector<NamedTopic> usual = {};
  /// The kinds that are found by type.
  bool cameras = true, imus = true, arms = false;
  bool one_of_each = false;  ///< IMU and arm, so that a choice among several is the user's.

  /// As far as can be told before the whole bag is known.
  bool may_take(const BagTopic& topic) const;
  bool takes_as_depth(const BagTopic& topic) const;
};

/// The roles of the chosen ones, by topic. Those that are not `usable` are taken only by name.
Result<std::map<std::string, std::string>> choose_topics(const std::vector<BagTopic>& topics,
                                                         const std::function<bool(const std::string&)>& usable,
                                                         const TopicWishes& wishes, std::vector<std::string>& warnings);

}  // namespace calibd::ctl
