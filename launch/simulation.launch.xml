<launch>
  <!-- A simulated train in a closed loop with the vehicle's nodes. It writes a result folder, and ends by itself. -->
  <arg name="scenario" description="A built-in scenario's name, or a YAML file"/>
  <arg name="seed" default="0" description="Chooses the sensors' errors"/>
  <arg name="out" default="out/simulation" description="The result folder"/>
  <arg name="rate" default="1.0" description="How many times faster than real time, at most"/>

  <include file="$(dirname)/bench.launch.xml">
    <arg name="out" value="$(var out)"/>
    <arg name="truth" value="$(var out)"/>
  </include>
  <node pkg="rasbs_bringup" exec="simulator_node" name="simulator" namespace="$(var namespace)" output="screen"
        on_exit="shutdown">
    <param name="scenario" value="$(var scenario)" type="str"/>
    <param name="seed" value="$(var seed)"/>
    <param name="out" value="$(var out)" type="str"/>
    <param name="rate" value="$(var rate)"/>
    <param name="subscribers" value="2"/>
    <param name="lockstep" value="true"/>
  </node>
</launch>
