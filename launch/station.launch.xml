<launch>
  <!-- One station: its receiver, and the node that turns the fixes into corrections. -->
  <arg name="name" description="The station's name in the line's file; also its namespace"/>
  <arg name="line" description="The line's YAML file"/>
  <arg name="config" default="" description="The station's YAML file"/>
  <arg name="link" default="" description="The radio link's YAML file; without it, nothing leaves this host"/>
  <arg name="use_sim_time" default="false" description="Follow /clock"/>

  <include file="$(dirname)/loopback.launch.xml"/>

  <!-- A wrong setting ends the launch here, by name. A node that met it would only be respawned. -->
  <let name="rasbs" value="$(exec-in-pkg rasbs rasbs_bringup)"/>
  <let name="checked" value="$(command '&quot;$(var rasbs)&quot; check --line=&quot;$(var line)&quot; --config=&quot;$(var config)&quot; --link=&quot;$(var link)&quot; --station=&quot;$(var name)&quot;')"/>

  <group>
    <push_ros_namespace namespace="/$(var name)"/>
    <include file="$(dirname)/gnss.launch.xml"/>
    <node pkg="rasbs_station" exec="station_node" name="station" output="screen" respawn="true" respawn_delay="1.0">
      <param name="use_sim_time" value="$(var use_sim_time)"/>
      <param name="name" value="$(var name)" type="str"/>
      <param name="line" value="$(var line)" type="str"/>
      <param name="config" value="$(var config)" type="str"/>
    </node>
    <include file="$(dirname)/gateway.launch.xml" unless="$(equals x$(var link) x)">
      <arg name="host" value="$(var name)"/>
      <arg name="link" value="$(var link)"/>
    </include>
  </group>
</launch>
