<?xml version="1.0"?>
<?xml-model href="http://download.ros.org/schema/package_format3.xsd" schematypens="http://www.w3.org/2001/XMLSchema"?>
<package format="3">
  <name>rail_link</name>
  <version>0.1.0</version>
  <description>The gateway between a host's ROS graph and the radio link, its router and its certificates.</description>
  <maintainer email="rasbs@example.org">The RASBS project</maintainer>
  <license>Apache-2.0</license>

  <!-- Version 2 of the link also needs eclipse-zenoh, from pip. -->
  <exec_depend>python3-cryptography</exec_depend>
  <exec_depend>rail_common</exec_depend>
  <exec_depend>rail_msgs</exec_depend>
  <exec_depend>rclpy</exec_depend>

  <test_depend>python3-hypothesis</test_depend>
  <test_depend>python3-pytest</test_depend>

  <export>
    <build_type>ament_python</build_type>
  </export>
</package>
