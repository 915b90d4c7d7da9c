<launch>
  <!-- Keeps DDS to this host, so that no other can publish a sensor or brake topic. Only the gateway talks to them. -->
  <set_env name="ROS_AUTOMATIC_DISCOVERY_RANGE" value="LOCALHOST"/>
  <set_env name="ROS_STATIC_PEERS" value=""/>
  <set_env name="FASTRTPS_DEFAULT_PROFILES_FILE" value="$(dirname)/../config/loopback_dds.xml"/>
</launch>
