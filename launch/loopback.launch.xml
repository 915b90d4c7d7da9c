<launch>
  <!-- Keeps DDS to this host, so that no other can publish a sensor or brake topic. Only the gateway talks to them.
       Without the profile SYSTEM_DEFAULT would multicast, so a missing or altered one ends the launch here. -->
  <let name="dds_profile" value="$(dirname)/../config/loopback_dds.xml"/>
  <let name="rasbs" value="$(exec-in-pkg rasbs rasbs_bringup)"/>
  <let name="dds_checked" value="$(command '&quot;$(var rasbs)&quot; env --profile=&quot;$(var dds_profile)&quot;')"/>

  <set_env name="RMW_IMPLEMENTATION" value="rmw_fastrtps_cpp"/>
  <set_env name="FASTRTPS_DEFAULT_PROFILES_FILE" value="$(var dds_profile)"/>
  <set_env name="ROS_AUTOMATIC_DISCOVERY_RANGE" value="SYSTEM_DEFAULT"/>
  <set_env name="ROS_LOCALHOST_ONLY" value=""/>
  <set_env name="ROS_STATIC_PEERS" value=""/>
  <set_env name="ROS_DISCOVERY_SERVER" value=""/>
</launch>
