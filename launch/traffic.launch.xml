<launch>
  <!-- Simulated trains, one of which makes a wrong move, live on the dispatcher's page. Ctrl-C ends it. -->
  <arg name="scenario" default="single-track" description="A built-in traffic scenario's name, or a YAML file"/>
  <arg name="seed" default="0" description="Chooses the timetable and the wrong move"/>
  <arg name="period" default="10.0" description="The trains' report period in seconds"/>
  <arg name="rate" default="4.0" description="How many times faster than real time, at most"/>
  <arg name="duration" default="0.0" description="End after this many simulated seconds; 0 runs on"/>
  <arg name="port" default="8080" description="The page's port"/>
  <arg name="config" default="" description="The dispatcher's YAML file"/>
  <!-- A log of its own for each run, or the last run's stop orders would still hold the trains. -->
  <arg name="log" default="out/traffic/$(command 'sh -c &quot;date -u +%FT%H%M%SZ | head -c -1&quot;')/alarms.jsonl"
       description="The alarm log"/>

  <include file="$(dirname)/loopback.launch.xml"/>

  <node pkg="rail_dispatch" exec="dispatch_node" name="dispatch" output="screen" on_exit="shutdown">
    <param name="use_sim_time" value="true"/>
    <param name="map" value="$(dirname)/../config/single-track.geojson" type="str"/>
    <param name="config" value="$(var config)" type="str"/>
    <param name="log" value="$(var log)" type="str"/>
    <param name="port" value="$(var port)"/>
  </node>
  <node pkg="rasbs_bringup" exec="traffic_node" name="traffic" output="screen" on_exit="shutdown">
    <param name="scenario" value="$(var scenario)" type="str"/>
    <param name="seed" value="$(var seed)"/>
    <param name="period_s" value="$(var period)"/>
    <param name="rate" value="$(var rate)"/>
    <param name="duration_s" value="$(var duration)"/>
  </node>
</launch>
