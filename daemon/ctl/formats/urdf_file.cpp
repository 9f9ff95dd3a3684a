#include "daemon/ctl/formats/urdf_file.h"

#include <map>
#include <set>
#include <sstream>

#include <fmt/core.h>
#include <tinyxml2.h>

#include "daemon/ctl/formats/text.h"
#include "daemon/wire/limits.h"
#include "daemon/wire/printable.h"
#include "daemon/wire/text_file.h"
#include "daemon/wire/translate.h"
#include "solver/geometry/kinematics.h"

namespace calibd::ctl {
namespace {

using Element = tinyxml2::XMLElement;
using Joints = std::map<std::string, const Element*>;  // By their child links.

/// Empty if the element or the attribute is not there.
std::string attribute(const Element* element, const char* name) {
  const char* value = element != nullptr ? element->Attribute(name) : nullptr;
  return value != nullptr ? value : "";
}

std::string parent_of(const Element* joint) { return attribute(joint->FirstChildElement("parent"), "link"); }

Error mistake(const Element* joint, const std::string& what) {
  return bad_input(
      fmt::format("line {}: joint {} {}", joint->GetLineNum(), printable(attribute(joint, "name"), 60), what));
}

/// `usual` stands for one that is left out.
Result<Eigen::VectorXd> numbers(const Element* joint, const char* child, const char* name, Eigen::VectorXd usual) {
  const std::string text = attribute(joint->FirstChildElement(child), name);
  std::istringstream words(text);
  Eigen::Index count = 0;
  for (std::string word; words >> word; ++count) {
    const auto value = parse_number(word);
    if (!value || count == usual.size() || std::abs(*value) > 1e20) {
      count = -1;
      break;
    }
    usual[count] = *value;
  }
  if (count == 0 || count == usual.size()) return usual;
  return mistake(joint, fmt::format("has the {} \"{}\"; give {} number(s), and run xacro first if it has macros", name,
                                    printable(text, 60), usual.size()));
}

Result<Pose> origin_of(const Element* joint) {
  const auto xyz = numbers(joint, "origin", "xyz", Eigen::Vector3d::Zero()),
             rpy = numbers(joint, "origin", "rpy", Eigen::Vector3d::Zero());
  if (!xyz || !rpy) return (xyz ? rpy : xyz).error();
  return Pose{rotation_exp({0, 0, (*rpy)[2]}) * rotation_exp({0, (*rpy)[1], 0}) * rotation_exp({(*rpy)[0], 0, 0}),
              *xyz};
}

Status add_joint(const Element* element, const Pose& origin, v1::Kinematics& kinematics) {
  const std::string type = attribute(element, "type");
  if ((type != "revolute" && type != "continuous" && type != "prismatic") ||
      element->FirstChildElement("mimic") != nullptr)
    return mistake(element,
                   "is no revolute, continuous or prismatic one with an angle of its own; choose a chain without it");
  const auto axis = numbers(element, "axis", "xyz", Eigen::Vector3d::UnitX());
  const auto lower = numbers(element, "limit", "lower", Eigen::VectorXd::Zero(1)),
             upper = numbers(element, "limit", "upper", Eigen::VectorXd::Zero(1));
  for (const auto* read : {&axis, &lower, &upper}) {
    if (!*read) return read->error();
  }
  if (axis->norm() < 1e-9) return mistake(element, "has an axis of no length; give its direction");
  v1::Kinematics::Joint& joint = *kinematics.add_joints();
  joint.set_name(printable(attribute(element, "name"), wire::kMaxNameBytes));
  *joint.mutable_origin() = wire::to_message(origin);
  wire::append(joint.mutable_axis(), axis->normalized());
  joint.set_slides(type == "prismatic");
  if (type == "continuous" || (*lower)[0] >= (*upper)[0]) return {};
  joint.set_lower(std::max((*lower)[0], -100.0));
  joint.set_upper(std::min((*upper)[0], 100.0));
  return {};
}

/// From the root down to a link. It is cut short where the links form a loop.
std::vector<const Element*> path_to(std::string link, const Joints& joints) {
  std::vector<const Element*> path;
  for (; joints.contains(link) && path.size() <= joints.size(); link = parent_of(path.back()))
    path.push_back(joints.at(link));
  std::ranges::reverse(path);
  return path;
}

Result<v1::Kinematics> chain_between(const std::vector<const Element*>& to_base,
                                     const std::vector<const Element*>& to_tool) {
  const auto [up, down] = std::ranges::mismatch(to_base, to_tool);
  Pose pending;  // The fixed joints since the last one that moves.
  for (auto joint = up; joint != to_base.end(); ++joint) {
    const auto origin = origin_of(*joint);
    if (!origin) return origin.error();
    if (attribute(*joint, "type") != "fixed")
      return mistake(*joint, "moves the base against the chain; choose another --base");
    pending = origin->inverse() * pending;
  }
  v1::Kinematics kinematics;
  for (auto joint = down; joint != to_tool.end(); ++joint) {
    const auto origin = origin_of(*joint);
    if (!origin) return origin.error();
    pending = pending * *origin;
    if (attribute(*joint, "type") == "fixed") continue;
    if (const Status added = add_joint(*joint, std::exchange(pending, {}), kinematics); !added) return added.error();
  }
  *kinematics.mutable_tool() = wire::to_message(pending);
  if (kinematics.joints_size() >= 1 && kinematics.joints_size() <= kMaxJoints) return kinematics;
  return bad_input(fmt::format("{} joints move the tool against the base; choose links that have 1 to {} between them",
                               kinematics.joints_size(), kMaxJoints));
}

Result<UrdfChain> chain_of(const Element& robot, std::string base, std::string tool) {
  Joints joints;
  std::set<std::string> parents;
  for (const Element* joint = robot.FirstChildElement("joint"); joint != nullptr;
       joint = joint->NextSiblingElement("joint")) {
    if (!joints.emplace(attribute(joint->FirstChildElement("child"), "link"), joint).second)
      return mistake(joint, "shares its child link with another; give each link one parent");
    parents.insert(parent_of(joint));
  }
  std::vector<std::string> ends;
  for (const auto& [link, joint] : joints) {
    if (!parents.contains(link)) ends.push_back(printable(link, 60));
  }
  if (tool.empty()) tool = ends.size() == 1 ? ends[0] : "tool0";
  if (!joints.contains(tool))
    return bad_input(fmt::format("no joint leads to \"{}\"; choose the --tool among {}", printable(tool, 60),
                                 ends.empty() ? "its links" : brief_list(ends)));
  const std::vector<const Element*> to_tool = path_to(tool, joints);
  if (base.empty()) base = parent_of(to_tool[0]);
  const std::vector<const Element*> to_base = path_to(base, joints);
  if (to_tool.size() > joints.size() || (to_base.empty() ? base : parent_of(to_base[0])) != parent_of(to_tool[0]))
    return bad_input(fmt::format("no chain leads from \"{}\" to the tool; choose another --base", printable(base, 60)));
  auto kinematics = chain_between(to_base, to_tool);
  if (!kinematics) return kinematics.error();
  return UrdfChain{base, tool, std::move(*kinematics)};
}

Result<const Element*> load_robot(const std::filesystem::path& path, tinyxml2::XMLDocument& document) {
  const auto text = read_text(path, 16 << 20);
  if (!text) return text.error();
  if (document.Parse(text->data(), text->size()) != tinyxml2::XML_SUCCESS)
    return bad_input(fmt::format("{}, line {}: it is no sound XML ({}); correct it", path.string(),
                                 document.ErrorLineNum(), document.ErrorName()));
  const Element* robot = document.FirstChildElement("robot");
  if (robot == nullptr || robot->FirstChildElement("joint") == nullptr)
    return bad_input(path.string() +
                     ": it has no <robot> with joints; give a URDF, and run xacro first if it has macros");
  return robot;
}

}  // namespace

Result<UrdfChain> read_urdf(const std::filesystem::path& path, const std::string& base, const std::string& tool) {
  tinyxml2::XMLDocument document;
  const auto robot = load_robot(path, document);
  if (!robot) return robot.error();
  auto chain = chain_of(**robot, base, tool);
  return chain ? chain : about(path.string(), chain.error());
}

Result<std::vector<UrdfJoint>> read_urdf_joints(const std::filesystem::path& path) {
  tinyxml2::XMLDocument document;
  const auto robot = load_robot(path, document);
  if (!robot) return robot.error();
  std::vector<UrdfJoint> joints;
  for (const Element* joint = (*robot)->FirstChildElement("joint"); joint != nullptr;
       joint = joint->NextSiblingElement("joint")) {
    const std::string child = attribute(joint->FirstChildElement("child"), "link");
    const auto origin = child.empty() || parent_of(joint).empty()
                            ? mistake(joint, "lacks its parent or its child; name both links")
                            : origin_of(joint);
    if (!origin) return about(path.string(), origin.error());
    joints.push_back({parent_of(joint), child, *origin, attribute(joint, "type") == "fixed"});
  }
  return joints;
}

}  // namespace calibd::ctl
