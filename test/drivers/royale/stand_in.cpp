// A stand-in for libroyaleCAPI, with the same C symbols. It reports every breach of the SDK's rules on call order,
// ownership and threads. docs/tof-cameras.md lists the environment variables that steer it.

#include <algorithm>
#include <cstdio>
#include <map>
#include <mutex>
#include <sstream>
#include <utility>

#include "test/drivers/royale/stand_in_camera.h"

namespace stand_in {
namespace {

using std::uint16_t, std::uint32_t, std::uint64_t;
constexpr int kLogicError = 2048, kBadHandle = 0x7fffff02;

std::atomic<int> breaches = 0, callers = 0;
std::recursive_mutex state;
uint64_t last_handle = uint64_t{1} << 40;  // So that a handle cut to 32 bits is found out.
std::map<uint64_t, std::vector<std::string>> managers;
std::map<uint64_t, Camera> cameras;
std::map<void*, std::string> lent;

bool require(bool holds, const char* rule) {
  if (holds) return true;
  ++breaches;
  std::fprintf(stderr, "royale stand-in: breach: %s\n", rule);
  return false;
}

struct Call {
  Call() {
    require(++callers == 1, "calls must not overlap");
    require(!in_callback, "a callback must not call Royale");
    std::this_thread::sleep_for(std::chrono::microseconds(200));  // Gives an overlap time to happen.
    state.lock();
  }
  ~Call() {
    state.unlock();
    --callers;
  }
};

template <class T>
T* lend(T* memory, const std::string& kind) {
  lent[static_cast<void*>(memory)] = kind;
  return memory;
}

bool take_back(void* memory, const std::string& kind) {
  const auto loan = lent.extract(memory);
  return require(loan && loan.mapped() == kind, "memory is freed once, by the function for its kind");
}

char** lend_list(const std::vector<std::string>& texts, uint32_t* count) {
  *count = texts.size();
  if (texts.empty()) return nullptr;
  char** list = new char*[texts.size()];
  for (std::size_t i = 0; i < texts.size(); ++i) list[i] = ::strdup(texts[i].c_str());
  return lend(list, "list of " + std::to_string(texts.size()));
}

/// The action is a call on an initialised camera. It gives its status, or nothing for success.
template <class Action>
int on_camera(uint64_t handle, const Action& action) {
  const Call call;
  if (!require(cameras.contains(handle), "a camera's handle must be valid")) return kBadHandle;
  Camera& camera = cameras.at(handle);
  if (!require(camera.initialised, "a camera is initialised first")) return 5004;
  if constexpr (std::is_void_v<decltype(action(camera))>) {
    action(camera);
    return 0;
  } else {
    return action(camera);
  }
}

template <class Slot, class Function>
int listen(uint64_t handle, Slot Camera::*slot, Function listener) {
  return on_camera(handle, [&](Camera& camera) {
    require(!camera.capture.joinable(), "listeners change only while it is stopped");
    camera.*slot = listener;
  });
}

}  // namespace

extern "C" {

int stand_in_breaches() { return breaches; }
/// Handles and memory that have not been given back.
int stand_in_loans() {
  const std::lock_guard lock(state);
  return static_cast<int>(managers.size() + cameras.size() + lent.size());
}

void royale_get_version_v220(unsigned* major, unsigned* minor, unsigned* patch) {
  const Call call;
  char dot = 0;
  std::istringstream(setting("VERSION", "3.21.1")) >> *major >> dot >> *minor >> dot >> *patch;
}

uint64_t royale_camera_manager_create() {
  const Call call;
  require(setting("VERSION", "3.").starts_with("3."), "another major version must not be used");
  managers[++last_handle];
  return last_handle;
}

char** royale_camera_manager_get_connected_cameras(uint64_t manager, uint32_t* count) {
  const Call call;
  require(managers.contains(manager), "a manager's handle must be valid");
  auto& listed = managers[manager] = {};
  std::istringstream serials(is_unplugged(setting("UNPLUGGED")) ? "" : setting("SERIALS", "0005-1207-0034-0713"));
  for (std::string serial; std::getline(serials, serial, ',');) {
    const auto has_it = [&](const auto& camera) { return camera.second.serial == serial; };
    if (std::ranges::none_of(cameras, has_it)) listed.push_back(serial);
  }
  return lend_list(listed, count);
}

uint64_t royale_camera_manager_create_camera(uint64_t manager, const char* serial) {
  const Call call;
  if (!require(std::erase(managers[manager], serial) == 1, "a camera is listed before it is created")) return 0;
  cameras[++last_handle].serial = serial;
  return last_handle;
}

void royale_camera_manager_destroy(uint64_t manager) {
  const Call call;
  require(managers.erase(manager) == 1, "a manager is destroyed once");
}

char* royale_status_get_error_string(int status) {
  const Call call;
  return ::strdup(status == 4100 ? "device is busy" : status == 5009 ? "no calibration data" : "error");
}

void royale_free_string(char* text) {
  const Call call;
  if (take_back(text, "string")) std::free(text);
}

void royale_free_string_array(char** list, uint32_t count) {
  const Call call;
  if (!take_back(static_cast<void*>(list), "list of " + std::to_string(count))) return;
  for (uint32_t i = 0; i < count; ++i) std::free(list[i]);
  delete[] list;
}

void royale_free_lens_parameters(LensParameters* lens) {
  const Call call;
  float* radial = nullptr;
  std::memcpy(static_cast<void*>(&radial), reinterpret_cast<char*>(lens) + 24, sizeof(void*));
  if (take_back(radial, "lens")) delete[] radial;
}

int royale_camera_device_initialize_v210(uint64_t handle) {
  const Call call;
  if (!require(cameras.contains(handle), "a camera's handle must be valid")) return kBadHandle;
  if (cameras.at(handle).fault == "initialise") return 5009;
  return std::exchange(cameras.at(handle).initialised, true) ? 5007 : 0;
}

void royale_camera_device_destroy_v210(uint64_t handle) {
  const Call call;
  const auto camera = cameras.extract(handle);
  require(camera && !camera.mapped().capture.joinable() && camera.mapped().on_data == nullptr &&
              camera.mapped().on_event == nullptr,
          "a camera is destroyed once, stopped and without listeners");
}

int royale_camera_device_start_capture_v210(uint64_t handle) {
  return on_camera(handle, [](Camera& camera) {
    if (!require(camera.on_data != nullptr && !camera.capture.joinable(), "it starts once, heard")) return kLogicError;
    camera.capture = std::jthread([&camera](const std::stop_token& stop) { camera.run(stop); });
    return 0;
  });
}

int royale_camera_device_stop_capture_v210(uint64_t handle) {
  return on_camera(handle, [](Camera& camera) { camera.capture = {}; });
}

int royale_camera_device_get_camera_name_v220(uint64_t handle, char** name) {
  return on_camera(handle, [&](Camera&) { *name = lend(::strdup("PICOFLEXX"), "string"); });
}

int royale_camera_device_get_use_cases_v220(uint64_t handle, char*** list, uint32_t* count) {
  std::vector<std::string> names;
  for (const UseCase& use_case : kUseCases) names.emplace_back(use_case.name);
  return on_camera(handle, [&](Camera&) { *list = lend_list(names, count); });
}

int royale_camera_device_set_use_case_v210(uint64_t handle, const char* name) {
  return on_camera(handle, [&](Camera& camera) {
    const auto found = std::ranges::find(kUseCases, std::string(name), &UseCase::name);
    if (found == kUseCases.end()) return 5001;
    camera.use_case = *found;
    camera.exposure_us = found->longest_exposure_us;
    return 0;
  });
}

int royale_camera_device_get_max_sensor_width_v220(uint64_t handle, uint16_t* width) {
  return on_camera(handle, [&](Camera&) { *width = kWidth; });
}

int royale_camera_device_get_max_sensor_height_v220(uint64_t handle, uint16_t* height) {
  return on_camera(handle, [&](Camera&) { *height = kHeight; });
}

int royale_camera_device_get_frame_rate_v220(uint64_t handle, uint16_t* rate) {
  return on_camera(handle, [&](Camera& camera) { *rate = camera.use_case.frame_rate; });
}

int royale_camera_device_get_lens_parameters_v210(uint64_t handle, LensParameters* lens) {
  return on_camera(handle, [&](Camera& camera) {
    if (camera.fault == "lens") return 5009;
    put(lens, 0, std::array{111.5F, 85.25F, 210.0F, 211.0F, 0.001F, -0.002F});
    put(lens, 24, lend(new float[3]{0.125F, -0.25F, 0.0625F}, "lens"));
    put<uint32_t>(lens, kWide ? 32 : 28, 3);
    return 0;
  });
}

int royale_camera_device_is_connected_v220(uint64_t handle, bool* connected) {
  return on_camera(handle, [&](Camera& camera) { *connected = camera.connected; });
}

int royale_camera_device_set_exposure_mode_v300(uint64_t handle, uint16_t stream, int mode) {
  require(stream == 0, "the stream comes before the value");
  return on_camera(handle, [&](Camera& camera) { camera.automatic = mode == 1; });
}

int royale_camera_device_set_exposure_time_v300(uint64_t handle, uint16_t stream, uint32_t microseconds) {
  require(stream == 0, "the stream comes before the value");
  return on_camera(handle, [&](Camera& camera) {
    if (camera.automatic) return 5008;
    if (microseconds < 1 || microseconds > camera.use_case.longest_exposure_us) return 5003;
    if (camera.busy_for-- > 0) return 4100;
    camera.exposure_us = microseconds;
    return 0;
  });
}

int royale_camera_device_get_exposure_limits_v300(uint64_t handle, uint16_t, uint32_t* least, uint32_t* most) {
  *least = 1;
  return on_camera(handle, [&](Camera& camera) { *most = camera.use_case.longest_exposure_us; });
}

int royale_camera_device_register_data_listener_v210(uint64_t handle, Listener<DepthData> listener) {
  return listen(handle, &Camera::on_data, listener);
}
int royale_camera_device_register_event_listener_v210(uint64_t handle, Listener<Event> listener) {
  return listen(handle, &Camera::on_event, listener);
}
int royale_camera_device_unregister_data_listener_v210(uint64_t handle) {
  return listen(handle, &Camera::on_data, nullptr);
}
int royale_camera_device_unregister_event_listener_v210(uint64_t handle) {
  return listen(handle, &Camera::on_event, nullptr);
}

}  // extern "C"
}  // namespace stand_in
