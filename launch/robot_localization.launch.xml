<launch>
  <!-- robot_localization on our sensor topics. It publishes odometry/filtered, gps/filtered and odom to base_link. -->
  <arg name="ekf_config" default="$(find-pkg-share rasbs_bringup)/config/robot_localization.yaml"
       description="Parameters of both nodes"/>
  <arg name="use_sim_time" default="false" description="Follow /clock"/>

  <node pkg="robot_localization" exec="ekf_node" name="ekf" output="screen" respawn="true" respawn_delay="1.0">
    <param from="$(var ekf_config)"/>
    <param name="use_sim_time" value="$(var use_sim_time)"/>
    <remap from="/tf" to="tf"/>
    <remap from="/tf_static" to="tf_static"/>
  </node>
  <node pkg="robot_localization" exec="navsat_transform_node" name="navsat_transform" output="screen"
        respawn="true" respawn_delay="1.0">
    <param from="$(var ekf_config)"/>
    <param name="use_sim_time" value="$(var use_sim_time)"/>
    <remap from="gps/fix" to="fix"/>
    <remap from="imu" to="imu/data_raw"/>
    <remap from="/tf" to="tf"/>
    <remap from="/tf_static" to="tf_static"/>
  </node>
</launch>
