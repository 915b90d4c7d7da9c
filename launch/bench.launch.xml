<launch>
  <!-- The vehicle's nodes on /clock, with no relay, and a recorder. Playback and simulation add the sensors. -->
  <arg name="namespace" default="" description="One for each train"/>
  <arg name="map" default="" description="The track network"/>
  <arg name="stops" default="" description="The stops file"/>
  <arg name="out" description="The result folder"/>
  <arg name="truth" default="" description="A folder with truth.csv, for the report"/>

  <include file="$(dirname)/vehicle.launch.xml">
    <arg name="use_sim_time" value="true"/>
    <arg name="brake_output" value="false"/>
  </include>
  <node pkg="rasbs_bringup" exec="recorder_node" name="recorder" namespace="$(var namespace)" output="screen">
    <param name="use_sim_time" value="true"/>
    <param name="out" value="$(var out)" type="str"/>
    <param name="map" value="$(var map)" type="str"/>
    <param name="stops" value="$(var stops)" type="str"/>
    <param name="truth" value="$(var truth)" type="str"/>
  </node>
</launch>
