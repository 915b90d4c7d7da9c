<launch>
  <!-- Position and brake supervision for one train. Something else publishes the sensor topics. -->
  <arg name="namespace" default="" description="One for each train"/>
  <arg name="map" default="" description="The track network"/>
  <arg name="stops" default="" description="The stops file"/>
  <arg name="config" default="" description="The configuration YAML"/>
  <arg name="use_sim_time" default="false" description="Follow /clock"/>
  <arg name="brake_output" default="true" description="Start the node that drives the brake relay"/>

  <group>
    <push_ros_namespace namespace="$(var namespace)"/>
    <node pkg="rail_fusion" exec="fusion_node" name="fusion" output="screen" respawn="true" respawn_delay="1.0">
      <param name="use_sim_time" value="$(var use_sim_time)"/>
      <param name="config" value="$(var config)" type="str"/>
      <param name="map" value="$(var map)" type="str"/>
    </node>
    <node pkg="rasbs_vehicle" exec="vehicle_node" name="vehicle" output="screen" respawn="true" respawn_delay="1.0">
      <param name="use_sim_time" value="$(var use_sim_time)"/>
      <param name="config" value="$(var config)" type="str"/>
      <param name="map" value="$(var map)" type="str"/>
      <param name="stops" value="$(var stops)" type="str"/>
    </node>
    <node pkg="rasbs_vehicle" exec="output_node" name="output" output="screen" respawn="true" respawn_delay="1.0"
          if="$(var brake_output)">
      <param name="use_sim_time" value="$(var use_sim_time)"/>
      <param name="config" value="$(var config)" type="str"/>
    </node>
  </group>
</launch>
