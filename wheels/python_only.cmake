# rclpy uses only the C type support, and the C++ one would take most of the build's time.
include(${CMAKE_CURRENT_LIST_DIR}/wheelfix.cmake)

find_package(ament_cmake REQUIRED)
find_package(rosidl_default_generators REQUIRED)
list(FILTER AMENT_EXTENSIONS_rosidl_generate_idl_interfaces EXCLUDE REGEX "^[a-z_]+_cpp:")

# Parsing Fast CDR's headers once for a package, not once for each definition.
cmake_language(DEFER CALL set_target_properties ${PROJECT_NAME}__rosidl_typesupport_fastrtps_c
  PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)
