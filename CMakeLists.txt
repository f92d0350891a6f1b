cmake_minimum_required(VERSION 3.20)
project(dcbf_controller)

find_package(ament_cmake REQUIRED)
find_package(ament_cmake_python REQUIRED)
find_package(rosidl_default_generators REQUIRED)

rosidl_generate_interfaces(${PROJECT_NAME}
  msg/Beacon.msg
  msg/Exchange.msg
  msg/Goal.msg
  msg/GoalStatus.msg
  msg/Order.msg
  msg/Receipt.msg
  msg/Removal.msg
  msg/Report.msg
  msg/Status.msg
  msg/Stop.msg
  msg/Tally.msg
  msg/Testimony.msg
  msg/Tick.msg
  msg/TickDone.msg
  msg/Zone.msg
  msg/ZoneNews.msg
)

# The generator installs a package of the same name with an empty __init__.py, before ours or, since
# ament_cmake 2.8.7, after it. With our file in both packages, the order does not matter.
configure_file(${PROJECT_NAME}/__init__.py rosidl_generator_py/${PROJECT_NAME}/__init__.py COPYONLY)

# Before ament_cmake 2.8.7, ament_python_install_package would clash with the generated package.
install(DIRECTORY ${PROJECT_NAME}/ DESTINATION ${PYTHON_INSTALL_DIR}/${PROJECT_NAME}
  PATTERN __pycache__ EXCLUDE PATTERN *.pyc EXCLUDE)
install(DIRECTORY config DESTINATION ${PYTHON_INSTALL_DIR}/${PROJECT_NAME})
install(DIRECTORY config launch DESTINATION share/${PROJECT_NAME})
install(PROGRAMS scripts/controller scripts/services scripts/simulator scripts/watchdog scripts/dcbf
  DESTINATION lib/${PROJECT_NAME})
install(PROGRAMS scripts/dcbf DESTINATION bin)

if(BUILD_TESTING)
  # Started elsewhere, since the checkout on sys.path would hide the installed messages.
  ament_add_test(pytest
    COMMAND ${Python3_EXECUTABLE} -m pytest ${CMAKE_CURRENT_SOURCE_DIR}/test -p no:cacheprovider
      --junit-xml=${AMENT_TEST_RESULTS_DIR}/${PROJECT_NAME}/pytest.xunit.xml
    RESULT_FILE ${AMENT_TEST_RESULTS_DIR}/${PROJECT_NAME}/pytest.xunit.xml
    WORKING_DIRECTORY ${CMAKE_CURRENT_BINARY_DIR}
    TIMEOUT 3600)
endif()

ament_export_dependencies(rosidl_default_runtime)
ament_package()
