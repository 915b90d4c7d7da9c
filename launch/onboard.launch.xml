<launch>
  <!-- Position and brake supervision for one train. Vehicle, playback and simulation add the sensors and the brake. -->
  <arg name="namespace" default="" description="One for each train; also its name for the dispatcher"/>
  <arg name="line" default="" description="The line's YAML file"/>
  <arg name="config" default="" description="The train's YAML file"/>
  <arg name="map" default="" description="Overrides the line's map"/>
  <arg name="stops" default="" description="Overrides the line's stops"/>
  <arg name="blocked_areas" default="" description="Overrides the line's blocked areas"/>
  <arg name="use_sim_time" default="false" description="Follow /clock"/>
  <arg name="imu" default="true" description="The train has an IMU"/>
  <arg name="odometer" default="true" description="The train has an odometer"/>
  <arg name="localisation" default="rasbs" description="Who publishes odometry/filtered, gps/filtered and TF">
    <choice value="rasbs"/>
    <choice value="robot_localization"/>
  </arg>
  <arg name="link" default="" description="The radio link's YAML file; without it, nothing leaves this host"/>
  <!-- The x keeps a word from being empty, which ros2 launch cannot compare. -->
  <arg name="report_position" default="$(not-equals x$(var link) x)" description="Report to the dispatcher"/>
  <arg name="candidates" default="" description="A folder for newly met losses of signal, for rasbs survey"/>
  <arg name="black_box" default="" description="A folder to record the run and each brake event in"/>
  <arg name="memory" default="$(env ROS_HOME ~/.ros)/rasbs/memory/$(var namespace)"
       description="A folder for what the train remembers across a restart; empty remembers nothing"/>
  <arg name="cab" default="false" description="The train has a cab display or a button"/>
  <arg name="cab_port" default="8090" description="The cab display's port"/>
  <arg name="rviz" default="false" description="Start RViz"/>
  <arg name="markers" default="$(var rviz)" description="Publish markers, for an RViz started here or elsewhere"/>

  <!-- A wrong setting ends the launch here, by name. A node that met it would only be respawned. -->
  <let name="rasbs" value="$(exec-in-pkg rasbs rasbs_bringup)"/>
  <let name="checked" value="$(command '&quot;$(var rasbs)&quot; check --line=&quot;$(var line)&quot; --config=&quot;$(var config)&quot; --link=&quot;$(var link)&quot; --map=&quot;$(var map)&quot; --stops=&quot;$(var stops)&quot; --blocked-areas=&quot;$(var blocked_areas)&quot; --localisation=$(var localisation) --imu=$(var imu) --odometer=$(var odometer)')"/>
  <log message="rasbs check: $(var checked)"/>

  <group>
    <push_ros_namespace namespace="$(var namespace)"/>
    <node pkg="rail_fusion" exec="fusion_node" name="fusion" output="screen" respawn="true" respawn_delay="1.0">
      <param name="use_sim_time" value="$(var use_sim_time)"/>
      <param name="line" value="$(var line)" type="str"/>
      <param name="config" value="$(var config)" type="str"/>
      <param name="map" value="$(var map)" type="str"/>
      <param name="blocked_areas" value="$(var blocked_areas)" type="str"/>
      <param name="candidates" value="$(var candidates)" type="str"/>
      <param name="memory" value="$(var memory)" type="str"/>
      <param name="use_imu" value="$(var imu)"/>
      <param name="use_wheel" value="$(var odometer)"/>
      <param name="localisation" value="$(var localisation)" type="str"/>
      <remap from="/tf" to="tf"/>
      <remap from="/tf_static" to="tf_static"/>
    </node>
    <node pkg="rasbs_vehicle" exec="vehicle_node" name="vehicle" output="screen" respawn="true" respawn_delay="1.0">
      <param name="use_sim_time" value="$(var use_sim_time)"/>
      <param name="line" value="$(var line)" type="str"/>
      <param name="config" value="$(var config)" type="str"/>
      <param name="map" value="$(var map)" type="str"/>
      <param name="stops" value="$(var stops)" type="str"/>
      <param name="memory" value="$(var memory)" type="str"/>
      <param name="attended" value="$(var cab)"/>
    </node>
    <node pkg="rasbs_vehicle" exec="cab_node" name="cab" output="screen" respawn="true" respawn_delay="1.0"
          if="$(var cab)">
      <param name="use_sim_time" value="$(var use_sim_time)"/>
      <param name="line" value="$(var line)" type="str"/>
      <param name="config" value="$(var config)" type="str"/>
      <param name="map" value="$(var map)" type="str"/>
      <param name="stops" value="$(var stops)" type="str"/>
      <param name="port" value="$(var cab_port)"/>
    </node>
    <node pkg="rail_dispatch" exec="reporter_node" name="reporter" output="screen" respawn="true" respawn_delay="1.0"
          if="$(var report_position)">
      <param name="use_sim_time" value="$(var use_sim_time)"/>
      <param name="line" value="$(var line)" type="str"/>
      <param name="config" value="$(var config)" type="str"/>
      <param name="map" value="$(var map)" type="str"/>
    </node>
    <node pkg="rail_sensors" exec="black_box_node" name="black_box" output="screen" respawn="true" respawn_delay="1.0"
          unless="$(equals x$(var black_box) x)">
      <param name="use_sim_time" value="$(var use_sim_time)"/>
      <param name="folder" value="$(var black_box)" type="str"/>
    </node>
    <include file="$(dirname)/gateway.launch.xml" unless="$(equals x$(var link) x)">
      <arg name="link" value="$(var link)"/>
    </include>
    <include file="$(dirname)/robot_localization.launch.xml" if="$(equals $(var localisation) robot_localization)"/>
    <include file="$(dirname)/view.launch.xml" if="$(var markers)"/>
  </group>
</launch>
