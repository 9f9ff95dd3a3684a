#include "daemon/ctl/report/html/page.h"

#include <fmt/core.h>

#include "daemon/ctl/formats/text.h"
#include "daemon/ctl/report/arm_text.h"
#include "daemon/ctl/report/calibration_text.h"
#include "daemon/ctl/report/depth_text.h"
#include "daemon/ctl/report/health_text.h"
#include "daemon/ctl/report/html/figures.h"
#include "daemon/ctl/report/imu_text.h"
#include "daemon/ctl/report/laser_text.h"
#include "daemon/wire/by_name.h"
#include "daemon/wire/correction.h"

namespace calibd::ctl {
namespace {

constexpr std::string_view kStyle = R"(
body { font: 15px/1.45 system-ui, sans-serif; color: #1c2330; background: #fff; max-width: 1200px; margin: 0 auto; padding: 20px }
header { border-left: 10px solid var(--tone); background: var(--wash); padding: 14px 22px; border-radius: 6px }
.good { --tone: #0a7a4b; --wash: #e9f7ef } .bad { --tone: #b3261e; --wash: #fcecea } .open { --tone: #8a5a00; --wash: #fdf4df }
h1 { margin: 0; color: var(--tone); font-size: 30px } header p, header ul { margin: 6px 0 }
h2 { font-size: 19px; margin: 26px 0 8px; padding-bottom: 3px; border-bottom: 1px solid #d5d9e0 }
h1, h2, li, p, figcaption { overflow-wrap: anywhere } .origin { color: #566072; font-size: 13px }
pre { font: 13px/1.5 ui-monospace, monospace; overflow-x: auto; margin: 8px 0 }
.figures { display: grid; grid-template-columns: repeat(auto-fill, minmax(270px, 1fr)); gap: 14px 20px }
.wide { grid-template-columns: repeat(2, 1fr) }
figure { margin: 0; break-inside: avoid } figcaption { font-size: 13px; color: #3b4556; margin-bottom: 4px }
svg, img { width: 100%; display: block } text { font-size: 11px; fill: #1c2330 }
.cell { stroke: #fff } .grid { stroke: #e3e6eb } .marks { fill: none; stroke-linecap: round; stroke-linejoin: round }
.picture { position: relative } .picture::after { content: ""; position: absolute; inset: 0 }
.rows::after { background: repeating-linear-gradient(#0000 0 29px, #0e6c 29px 30px) }
.columns::after { background: repeating-linear-gradient(90deg, #0000 0 29px, #0e6c 29px 30px) }
)";

/// The figures are markup; the title and the lines are text.
std::string section(const std::string& title, std::string lines, const std::string& figures, const char* layout = "") {
  if (lines.empty() && figures.empty()) return "";
  lines.erase(lines.find_last_not_of('\n') + 1);
  return fmt::format("<section><h2>{}</h2>\n{}<div class=\"figures {}\">\n{}</div></section>\n", markup_text(title),
                     lines.empty() ? "" : "<pre>" + markup_lines(lines) + "</pre>\n", layout, figures);
}

/// Messages put commands between backticks.
std::string prose(const std::string& text) {
  std::string markup;
  const bool is_paired = std::ranges::count(text, '`') % 2 == 0;
  for (bool in_code = false; const char c : markup_text(text))
    markup += c != '`' || !is_paired ? std::string(1, c) : (in_code = !in_code) ? "<code>" : "</code>";
  return markup;
}

std::string what_to_do(const v1::Calibration& result) {
  const std::string activation =
      result.id() != 0
          ? fmt::format("On the daemon that solved it, `calibctl activate {}` puts it to use.", result.id())
          : "";
  if (result.procedure() == "import") return "Do not rely on it yet: validate it on a recording.";
  if (result.health() == v1::HEALTHY) return "The calibration that was checked still holds. Keep it.";
  if (result.health() == v1::DRIFTED)
    return "The calibration that was checked no longer holds. " +
           (may_activate(result) && result.id() != 0 ? "This is its correction. " + activation : "Calibrate again.");
  if (result.has_health())
    return "The data cannot tell whether the calibration holds. Do what is asked below, and check again.";
  if (!result.accepted()) return "Do not use it. Do what is asked below, and calibrate again.";
  if (result.procedure() == "active") return "This is the calibration in use.";
  if (is_unchecked(result)) return "Validate it on a recording. " + activation;
  return (result.reasons().empty() ? "It meets every limit. " : "It can be used, with the warnings below in mind. ") +
         activation;
}

std::string header(const Report& report) {
  const v1::Calibration& result = report.calibration;
  std::string reasons, origin = report.name;
  for (const bool blocking : {true, false}) {
    for (const v1::Reason& reason : result.reasons()) {
      if (reason.blocking() != blocking) continue;
      reasons += fmt::format("<li><b>{}{}</b> {}</li>\n", blocking ? "" : "Warning: ", markup_text(reason.code()),
                             prose(reason.message()));
    }
  }
  if (!result.procedure().empty()) origin += " · " + result.procedure();
  if (result.job() != 0) origin += fmt::format(" · job {} on recording {}", result.job(), result.recording());
  const bool is_open = result.health() == v1::INCONCLUSIVE || is_unchecked(result);
  return fmt::format(
      "<header class=\"{}\"><h1>{}</h1>\n<p>{}</p>\n<p>{}</p>\n<ul>{}</ul>\n<p class=\"origin\">{}</p></header>\n",
      is_open             ? "open"
      : result.accepted() ? "good"
                          : "bad",
      markup_text(verdict_word(result)), prose(what_to_do(result)), markup_text(fit_summary(result)), reasons,
      markup_text(origin));
}

std::string sensors(const v1::Calibration& result) {
  std::string text;
  for (const auto& [name, camera] : by_name(result.cameras())) {
    std::string lines = lens_text(name, camera, "");
    if (result.depths().contains(name)) lines += depth_text("Its depth", result.depths().at(name), "");
    text += section("Camera " + name, lines, html::plots_of(result, name));
  }
  std::string poses;
  for (const auto& [name, transform] : by_name(result.transforms())) poses += transform_text(name, transform, "");
  text += section("The rig", poses + times_text(result), html::layout_figures(result));
  for (const auto& [name, imu] : by_name(result.imus()))
    text += section("IMU " + name, imu_text(name, imu), html::plots_of(result, name) + html::allan_figures(imu));
  for (const auto& [name, arm] : by_name(result.arms())) text += section("Arm " + name, arm_text(name, arm, ""), "");
  for (const auto& [name, laser] : by_name(result.lasers()))
    text += section("Laser " + name, laser_text(name, laser, ""), "");
  return text + section("The target", markers_text(result.target()), "");
}

}  // namespace

bool is_a_report(std::string_view page) { return page.starts_with("<!DOCTYPE html>\n<!-- calibctl report -->"); }

std::string to_html(const Report& report) {
  const v1::Calibration& result = report.calibration;
  std::string body =
      header(report) + section("The drift", result.has_drift() ? drift_text(result.drift()) : "", "") + sensors(result);
  if (const auto& change = report.change)
    body += section("The change from " + change->from, to_text(change->comparison),
                    html::change_figures(result, change->before));
  const std::string pictures = html::picture_figures(result, report.images);
  body +=
      section("Pictures", !report.images.empty() && pictures.empty() ? "No image is of a camera with a lens here." : "",
              pictures, "wide");
  std::string events;
  for (const v1::Event& event : report.health.events()) events += line_of(event);
  body += section("Health", "", html::health_figures(report.health)) + section("The last events", events, "");
  return fmt::format(R"(<!DOCTYPE html>
<!-- calibctl report -->
<html lang="en"><head><meta charset="utf-8"><meta name="viewport" content="width=device-width">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; img-src data:; style-src 'unsafe-inline'">
<title>{}: {}</title><style>{}</style></head>
<body>
{}</body></html>
)",
                     markup_text(verdict_word(result)), markup_text(report.name), kStyle, body);
}

}  // namespace calibd::ctl
