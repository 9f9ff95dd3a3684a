calibd_folder_library(calibd_solver lm geometry vision assess procedures plan)
target_link_libraries(calibd_solver PUBLIC Eigen3::Eigen Threads::Threads PRIVATE fmt::fmt PkgConfig::apriltag OpenCV::imgproc OpenCV::core)
