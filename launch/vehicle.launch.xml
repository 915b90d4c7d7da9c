<launch>
  <!-- Everything on one train, from the sensors' drivers to the brake relay. -->
  <arg name="advisory" default="false" description="Log what the brake would do, and touch no pin"/>

  <!-- Ten nodes need more than the default 5 s to end on a small, busy computer. -->
  <let name="sigterm_timeout" value="12"/>
  <include file="$(dirname)/loopback.launch.xml"/>
  <include file="$(dirname)/onboard.launch.xml"/>
  <group>
    <push_ros_namespace namespace="$(var namespace)"/>
    <include file="$(dirname)/gnss.launch.xml"/>
    <node pkg="rail_sensors" exec="imu_node" name="imu" output="screen" respawn="true" respawn_delay="1.0"
          if="$(var imu)">
      <param name="use_sim_time" value="$(var use_sim_time)"/>
      <param name="config" value="$(var config)" type="str"/>
    </node>
    <node pkg="rail_sensors" exec="odometer_node" name="odometer" output="screen" respawn="true" respawn_delay="1.0"
          if="$(var odometer)">
      <param name="use_sim_time" value="$(var use_sim_time)"/>
      <param name="config" value="$(var config)" type="str"/>
    </node>
    <!-- Two tags, so that advisory:=false leaves the choice to the train's file. -->
    <node pkg="rasbs_vehicle" exec="output_node" name="output" output="screen" respawn="true" respawn_delay="1.0"
          unless="$(var advisory)">
      <param name="use_sim_time" value="$(var use_sim_time)"/>
      <param name="config" value="$(var config)" type="str"/>
    </node>
    <node pkg="rasbs_vehicle" exec="output_node" name="output" output="screen" respawn="true" respawn_delay="1.0"
          if="$(var advisory)">
      <param name="use_sim_time" value="$(var use_sim_time)"/>
      <param name="config" value="$(var config)" type="str"/>
      <param name="output.advisory" value="true"/>
    </node>
  </group>
</launch>
