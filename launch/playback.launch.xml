<launch>
  <!-- Plays a recording through a train's nodes on /clock, writes a result folder, and ends with the recording. -->
  <arg name="recording" description="A run folder, a GNSS file or a bag"/>
  <arg name="out" default="out/playback" description="The result folder"/>
  <arg name="rate" default="1.0" description="How many times faster than real time, at most"/>
  <arg name="step_s" default="0.1" description="The longest step of /clock"/>
  <arg name="stay" default="false" description="Stay on at the end until Ctrl-C, which then writes the results"/>
  <arg name="listeners" default="0" description="How many subscribers to fix of your own to wait for"/>
  <arg name="memory" default="" description="A folder for what the train remembers; a rerun should remember nothing"/>

  <include file="$(dirname)/loopback.launch.xml"/>
  <include file="$(dirname)/onboard.launch.xml">
    <arg name="use_sim_time" value="true"/>
  </include>
  <group>
    <push_ros_namespace namespace="$(var namespace)"/>
    <node pkg="rasbs_bringup" exec="results_node" name="results" output="screen">
      <param name="out" value="$(var out)" type="str"/>
      <param name="line" value="$(var line)" type="str"/>
      <param name="map" value="$(var map)" type="str"/>
      <param name="stops" value="$(var stops)" type="str"/>
      <param name="truth" value="$(var recording)" type="str"/>
    </node>
    <node pkg="rasbs_bringup" exec="player_node" name="player" output="screen" on_exit="shutdown">
      <param name="recording" value="$(var recording)" type="str"/>
      <param name="config" value="$(var config)" type="str"/>
      <param name="rate" value="$(var rate)"/>
      <param name="step_s" value="$(var step_s)"/>
      <param name="stay" value="$(var stay)"/>
      <param name="listeners" value="$(var listeners)"/>
      <param name="black_box" value="$(var black_box)" type="str"/>
    </node>
  </group>
</launch>
