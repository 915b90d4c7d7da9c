<?xml version="1.0"?>
<?xml-model href="http://download.ros.org/schema/package_format3.xsd" schematypens="http://www.w3.org/2001/XMLSchema"?>
<package format="3">
  <name>rasbs_station</name>
  <version>0.1.0</version>
  <description>Station receivers, GPSDelta, and corrections weighted by how far they can be trusted.</description>
  <maintainer email="rasbs@example.org">The RASBS project</maintainer>
  <license>Apache-2.0</license>

  <exec_depend>python3-numpy</exec_depend>
  <exec_depend>rail_common</exec_depend>
  <exec_depend>rail_map</exec_depend>
  <exec_depend>rail_msgs</exec_depend>
  <exec_depend>rail_sensors</exec_depend>
  <exec_depend>rclpy</exec_depend>

  <test_depend>python3-hypothesis</test_depend>
  <test_depend>python3-pytest</test_depend>

  <export>
    <build_type>ament_python</build_type>
  </export>
</package>
