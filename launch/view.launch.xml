<launch>
  <!-- Markers for the line, the train of the present namespace and the dispatcher's conflicts, and RViz to show them. -->
  <arg name="line" default="" description="The line's YAML file"/>
  <arg name="config" default="" description="The train's YAML file"/>
  <arg name="map" default="" description="Overrides the line's map"/>
  <arg name="stops" default="" description="Overrides the line's stops"/>
  <arg name="blocked_areas" default="" description="Overrides the line's blocked areas"/>
  <arg name="use_sim_time" default="false" description="Follow /clock"/>
  <arg name="rviz" default="true" description="Start RViz"/>

  <node pkg="rasbs_bringup" exec="marker_node" name="markers" output="screen" respawn="true" respawn_delay="1.0">
    <param name="line" value="$(var line)" type="str"/>
    <param name="config" value="$(var config)" type="str"/>
    <param name="map" value="$(var map)" type="str"/>
    <param name="stops" value="$(var stops)" type="str"/>
    <param name="blocked_areas" value="$(var blocked_areas)" type="str"/>
  </node>
  <let name="rasbs" value="$(exec-in-pkg rasbs rasbs_bringup)"/>
  <let name="rviz_config" if="$(var rviz)"
       value="$(command '&quot;$(var rasbs)&quot; view --line=&quot;$(var line)&quot; --map=&quot;$(var map)&quot;' ignore)"/>
  <node pkg="rviz2" exec="rviz2" name="rviz" args="-d $(var rviz_config)" if="$(var rviz)">
    <param name="use_sim_time" value="$(var use_sim_time)"/>
    <remap from="/tf" to="tf"/>
    <remap from="/tf_static" to="tf_static"/>
  </node>
</launch>
