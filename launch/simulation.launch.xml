<launch>
  <!-- A simulated train and its stations in a closed loop with the real nodes. It writes a result folder, and ends. -->
  <arg name="scenario" default="demo" description="A built-in scenario's name, or a YAML file"/>
  <arg name="seed" default="0" description="Chooses the sensors' errors"/>
  <arg name="out" default="out/simulation" description="The result folder"/>
  <arg name="rate" default="1.0" description="How many times faster than real time, at most"/>
  <arg name="step_s" default="0.1" description="The longest step of /clock"/>
  <arg name="stay" default="false" description="Stay on at the end until Ctrl-C, which then writes the results"/>
  <arg name="listeners" default="0" description="How many subscribers to fix of your own to wait for"/>
  <arg name="memory" default="" description="A folder for what the train remembers; a rerun should remember nothing"/>

  <include file="$(dirname)/loopback.launch.xml"/>

  <!-- XML cannot loop over a scenario's stations, so `rasbs stage` writes the line's files and a launch file for them. -->
  <let name="rasbs" value="$(exec-in-pkg rasbs rasbs_bringup)"/>
  <include file="$(command '&quot;$(var rasbs)&quot; stage &quot;$(var scenario)&quot; --seed $(var seed) --out &quot;$(var out)/line&quot;')"/>
  <include file="$(find-pkg-share rasbs_bringup)/launch/onboard.launch.xml">
    <arg name="use_sim_time" value="true"/>
  </include>
  <group>
    <push_ros_namespace namespace="$(var namespace)"/>
    <node pkg="rasbs_bringup" exec="results_node" name="results" output="screen">
      <param name="out" value="$(var out)" type="str"/>
      <param name="line" value="$(var line)" type="str"/>
      <param name="truth" value="$(var out)" type="str"/>
    </node>
    <node pkg="rasbs_bringup" exec="simulator_node" name="simulator" output="screen" on_exit="shutdown">
      <param name="scenario" value="$(var scenario)" type="str"/>
      <param name="seed" value="$(var seed)"/>
      <param name="out" value="$(var out)" type="str"/>
      <param name="rate" value="$(var rate)"/>
      <param name="step_s" value="$(var step_s)"/>
      <param name="stay" value="$(var stay)"/>
      <param name="listeners" value="$(var listeners)"/>
      <param name="black_box" value="$(var black_box)" type="str"/>
    </node>
  </group>
</launch>
