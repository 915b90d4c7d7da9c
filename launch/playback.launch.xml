<launch>
  <!-- Plays a recording through the vehicle's nodes, writes a result folder, and ends with the recording. -->
  <arg name="recording" description="A run folder, a GNSS file or a bag"/>
  <arg name="out" default="out/playback" description="The result folder"/>
  <arg name="rate" default="1.0" description="How many times faster than real time, at most"/>
  <arg name="subscribers" default="2" description="Subscribers to fix to wait for: fusion, the recorder and yours"/>

  <include file="$(dirname)/bench.launch.xml">
    <arg name="out" value="$(var out)"/>
    <arg name="truth" value="$(var recording)"/>
  </include>
  <node pkg="rasbs_bringup" exec="player_node" name="player" namespace="$(var namespace)" output="screen"
        on_exit="shutdown">
    <param name="recording" value="$(var recording)" type="str"/>
    <param name="config" value="$(var config)" type="str"/>
    <param name="rate" value="$(var rate)"/>
    <param name="subscribers" value="$(var subscribers)"/>
    <param name="lockstep" value="true"/>
  </node>
</launch>
