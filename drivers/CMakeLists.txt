calibd_folder_library(calibd_drivers sim)
target_link_libraries(calibd_drivers PUBLIC calibd_solver PRIVATE OpenCV::imgproc OpenCV::core)
