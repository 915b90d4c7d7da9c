<?xml version="1.0"?>
<?xml-model href="http://download.ros.org/schema/package_format3.xsd" schematypens="http://www.w3.org/2001/XMLSchema"?>
<package format="3">
  <name>rasbs_vehicle</name>
  <version>0.1.0</version>
  <description>Braking curves, the brake supervisor and the brake output.</description>
  <maintainer email="rasbs@example.org">The RASBS project</maintainer>
  <license>Apache-2.0</license>

  <exec_depend>diagnostic_msgs</exec_depend>
  <exec_depend>nav_msgs</exec_depend>
  <exec_depend>python3-gpiozero</exec_depend>
  <exec_depend>python3-numpy</exec_depend>
  <exec_depend>rail_common</exec_depend>
  <exec_depend>rail_fusion</exec_depend>
  <exec_depend>rail_map</exec_depend>
  <exec_depend>rail_msgs</exec_depend>
  <exec_depend>rail_sensors</exec_depend>
  <exec_depend>rclpy</exec_depend>
  <exec_depend>std_msgs</exec_depend>
  <exec_depend>std_srvs</exec_depend>

  <test_depend>python3-hypothesis</test_depend>
  <test_depend>python3-pytest</test_depend>

  <export>
    <build_type>ament_python</build_type>
  </export>
</package>
