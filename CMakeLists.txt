cmake_minimum_required(VERSION 3.20)
project(crowd_tour)

option(CROWD_TOUR_INTERFACES_ONLY "Build the messages and actions alone; pip installs the rest" OFF)

find_package(ament_cmake REQUIRED)
find_package(rosidl_default_generators REQUIRED)
find_package(builtin_interfaces REQUIRED)
find_package(std_msgs REQUIRED)

file(GLOB interfaces RELATIVE "${CMAKE_CURRENT_SOURCE_DIR}" CONFIGURE_DEPENDS msg/*.msg srv/*.srv action/*.action)
rosidl_generate_interfaces(${PROJECT_NAME} ${interfaces} DEPENDENCIES builtin_interfaces std_msgs)
ament_export_dependencies(rosidl_default_runtime)

if(NOT CROWD_TOUR_INTERFACES_ONLY)
  find_package(ament_cmake_python REQUIRED)
  foreach(package crowd_tour_core crowd_tour_ros crowd_tour_cli)
    ament_python_install_package(${package} PACKAGE_DIR src/${package})
  endforeach()

  function(install_script name module destination)
    # With --symlink-install, this very file is what is run.
    configure_file(cmake/script.py.in scripts/${name} @ONLY
      FILE_PERMISSIONS OWNER_READ OWNER_WRITE OWNER_EXECUTE GROUP_READ GROUP_EXECUTE WORLD_READ WORLD_EXECUTE)
    install(PROGRAMS "${CMAKE_CURRENT_BINARY_DIR}/scripts/${name}" DESTINATION ${destination})
  endfunction()
  set(nodes
    people_tracker motion_predictor congestion_estimator tour_planner visualizer
    replay kinematic_navigator crowd_laser gazebo_crowd stop_picker)
  foreach(node ${nodes})
    install_script(${node} crowd_tour_ros.${node} lib/${PROJECT_NAME})
  endforeach()
  install_script(crowd-tour crowd_tour_cli.main bin)

  install(DIRECTORY config examples launch maps DESTINATION share/${PROJECT_NAME} PATTERN __pycache__ EXCLUDE)
endif()

ament_package()
