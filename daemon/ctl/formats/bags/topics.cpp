#include "daemon/ctl/formats/bags/topics.h"

#include <array>
#include <set>

#include <fmt/core.h>

#include "daemon/ctl/formats/image_list.h"
#include "daemon/wire/printable.h"
#include "solver/assess/verdict.h"

namespace calibd::ctl {
namespace {

using Roles = std::map<std::string, std::string>;

constexpr std::string_view kDepth = "/depth";

std::string_view prefix_of(Sensor sensor) {
  return sensor == Sensor::kCamera ? "cam" : sensor == Sensor::kImu ? "imu" : "arm";
}

/// One camera often has several topics, which differ in their endings. The first of these that is there is taken.
constexpr std::array<std::string_view, 7> kEndings = {
    "/extended", "/points", "/extended/amplitude_int", "/extended/amplitude", "", "_bayer", "/compressed"};
constexpr std::array<std::string_view, 2> kDepthEndings = {"/extended/distance", "/depth_image"};

bool is_astrobees_depth(const std::string& topic) {
  return topic.contains("/hw/depth_") &&
         std::ranges::any_of(kDepthEndings, [&](std::string_view ending) { return topic.ends_with(ending); });
}

/// The topic without its ending, and that ending's rank.
std::pair<std::string, std::size_t> family_of(const std::string& topic) {
  for (std::size_t rank = 0; rank < kEndings.size(); ++rank) {
    if (!kEndings.at(rank).empty() && topic.ends_with(kEndings.at(rank)))
      return {topic.substr(0, topic.size() - kEndings.at(rank).size()), rank};
  }
  return {topic, std::ranges::find(kEndings, "") - kEndings.begin()};
}

bool shows_a_scene(const std::string& topic) {
  if (topic.contains("/hw/depth_")) return family_of(topic).first != topic;
  return !topic.contains("depth") && !topic.contains("Depth");
}

/// Null if the known calibration does not name that camera's topic.
const NamedTopic* usual_for(const std::string& topic, const TopicWishes& wishes) {
  const auto found = std::ranges::find(wishes.usual, family_of(topic).first,
                                       [](const NamedTopic& one) { return family_of(one.topic).first; });
  return found == wishes.usual.end() ? nullptr : &*found;
}

/// Where the calibration knows one of them, a camera that it does not know gets none of its numbers.
void give_roles(const std::vector<BagTopic>& topics, const TopicWishes& wishes, Roles& roles) {
  const auto is_free = [&](const std::string& role) {
    return std::ranges::count(roles, role, &Roles::value_type::second) == 0;
  };
  bool knows_one = false;
  for (const BagTopic& topic : topics) {
    const NamedTopic* usual = usual_for(topic.name, wishes);
    knows_one = knows_one || usual != nullptr;
    if (usual != nullptr && is_free(usual->role)) roles[topic.name] = usual->role;
  }
  for (const BagTopic& topic : topics) {
    for (int number = 0; !roles.contains(topic.name); ++number) {
      const std::string role = fmt::format("{}{}", prefix_of(sensor_of(topic)), number);
      if (is_free(role) && (!knows_one || std::ranges::count(wishes.usual, role, &NamedTopic::role) == 0))
        roles[topic.name] = role;
    }
  }
}

Status take_named(const std::vector<BagTopic>& topics, const TopicWishes& wishes, Roles& roles) {
  std::vector<BagTopic> bare;
  for (const auto& [role, name] : wishes.named) {
    const auto topic = std::ranges::find(topics, name, &BagTopic::name);
    if (topic == topics.end())
      return bad_input(
          fmt::format("it has no topic \"{}\"; `calibctl inspect` lists those that it has", printable(name, 100)));
    if (sensor_of(*topic) == Sensor::kNone || (!role.empty() && !role.starts_with(prefix_of(sensor_of(*topic)))))
      return bad_input(fmt::format("{} has the type {}, which cannot be {}; choose another", name, topic->type,
                                   role.empty() ? "read" : role));
    role.empty() ? bare.push_back(*topic) : void(roles[name] = role);
  }
  give_roles(bare, wishes, roles);
  return {};
}

void warn_of_other_topics(const Roles& roles, const TopicWishes& wishes, std::vector<std::string>& warnings) {
  for (const auto& [topic, role] : roles) {
    const auto usual = std::ranges::find(wishes.usual, role, &NamedTopic::role);
    if (usual != wishes.usual.end() && wishes.usual.size() > 1 && usual_for(topic, wishes) != &*usual)
      warnings.push_back(
          fmt::format("{} is read from {}, but its lens is for {}; if that is another camera, name each with --topic",
                      role, topic, printable(usual->topic, 100)));
  }
}

std::vector<BagTopic> best_of_each_camera(const std::vector<BagTopic>& topics, const TopicWishes& wishes) {
  std::map<std::string, BagTopic> best;
  for (const BagTopic& topic : topics) {
    if (!shows_a_scene(topic.name) && usual_for(topic.name, wishes) == nullptr) continue;
    const auto [family, rank] = family_of(topic.name);
    if (!best.contains(family) || rank < family_of(best.at(family).name).second) best[family] = topic;
  }
  std::vector<BagTopic> chosen;
  chosen.reserve(best.size());
  for (const auto& [family, topic] : best) chosen.push_back(topic);
  const auto is_unknown = [&](const BagTopic& topic) { return usual_for(topic.name, wishes) == nullptr; };
  if (!wishes.usual.empty() && chosen.size() - std::ranges::count_if(chosen, is_unknown) == wishes.usual.size())
    std::erase_if(chosen, is_unknown);
  // So that cam10 follows cam9, and Astrobee's NavCam, whose poses the others are given from, leads.
  std::ranges::stable_sort(chosen, {}, [](const BagTopic& topic) {
    return std::pair(!topic.name.ends_with("/hw/cam_nav"),
                     time_in(topic.name.substr(0, topic.name.rfind('/'))).value_or(0));
  });
  return chosen;
}

void add_astrobees_depth(const std::function<bool(const std::string&)>& usable, Roles& roles) {
  for (const auto& [topic, role] : Roles(roles)) {
    for (const std::string_view ending : kDepthEndings) {
      const std::string depth = family_of(topic).first + std::string(ending), own = role + std::string(kDepth);
      if (topic.contains("/extended/amplitude") && usable(depth) &&
          std::ranges::count(roles, own, &Roles::value_type::second) == 0)
        roles.emplace(depth, own);
    }
  }
}

}  // namespace

Result<std::vector<NamedTopic>> parse_topics(const std::vector<std::string>& words) {
  std::vector<NamedTopic> named;
  std::set<std::string> roles, topics;
  for (const std::string& word : words) {
    const std::size_t sign = word.find('=');
    const NamedTopic& one =
        named.emplace_back(NamedTopic{sign == std::string::npos ? "" : word.substr(0, sign), word.substr(sign + 1)});
    const std::string kind = one.role.substr(0, 3);
    const std::string sensor =
        one.role.substr(0, one.role.size() - (kind == "cam" && one.role.ends_with(kDepth) ? kDepth.size() : 0));
    const bool is_role = (kind == "cam" || kind == "imu" || kind == "arm") && is_numbered(sensor, kind);
    if (!topics.insert(one.topic).second ||
        (sign != std::string::npos && (!is_role || !roles.insert(one.role).second))) {
      return bad_input(
          fmt::format("--topic {} is not understood, or repeats another; write it as cam0=/left, cam0/depth=/z, "
                      "imu0=/imu or arm0=/pose",
                      printable(word, 100)));
    }
  }
  return named;
}

bool TopicWishes::may_take(const BagTopic& topic) const {
  const Sensor sensor = sensor_of(topic);
  if (sensor == Sensor::kNone) return false;
  if (std::ranges::count(named, topic.name, &NamedTopic::topic) > 0 || (cameras && is_astrobees_depth(topic.name)))
    return true;
  const auto is_its_kind = [&](const NamedTopic& one) {
    return one.role.starts_with(prefix_of(sensor)) && !one.role.ends_with(kDepth);
  };
  if (std::ranges::any_of(named, is_its_kind)) return false;
  if (sensor != Sensor::kCamera) return sensor == Sensor::kImu ? imus : arms;
  return cameras && (shows_a_scene(topic.name) || usual_for(topic.name, *this) != nullptr);
}

bool TopicWishes::takes_as_depth(const BagTopic& topic) const {
  const auto one = std::ranges::find(named, topic.name, &NamedTopic::topic);
  return one != named.end() && !one->role.empty() ? one->role.ends_with(kDepth) : is_astrobees_depth(topic.name);
}

Result<Roles> choose_topics(const std::vector<BagTopic>& topics, const std::function<bool(const std::string&)>& usable,
                            const TopicWishes& wishes, std::vector<std::string>& warnings) {
  Roles roles;
  if (const Status taken = take_named(topics, wishes, roles); !taken) return taken.error();
  for (const Sensor sensor : {Sensor::kCamera, Sensor::kImu, Sensor::kArm}) {
    if (std::ranges::any_of(roles, [&](const auto& one) {
          return one.second.starts_with(prefix_of(sensor)) && !one.second.ends_with(kDepth);
        }))
      continue;
    std::vector<BagTopic> found;
    std::vector<std::string> names;
    for (const BagTopic& topic : topics) {
      if (sensor_of(topic) != sensor || roles.contains(topic.name) || !wishes.may_take(topic) || !usable(topic.name))
        continue;
      found.push_back(topic);
      names.push_back(topic.name);
    }
    if (sensor != Sensor::kCamera && wishes.one_of_each && found.size() > 1)
      return bad_input(fmt::format("it has several topics that could be {0}0: {1}; choose one with --topic {0}0=TOPIC",
                                   prefix_of(sensor), brief_list(names)));
    give_roles(sensor == Sensor::kCamera ? best_of_each_camera(found, wishes) : found, wishes, roles);
  }
  add_astrobees_depth(usable, roles);
  warn_of_other_topics(roles, wishes, warnings);
  return roles;
}

}  // namespace calibd::ctl
