<launch>
  <!-- This host's one door to the radio link. Vehicle, station and dispatcher include it when given a link. -->
  <arg name="host" default="" description="This host's name in the link's file; else the namespace, or train"/>
  <arg name="link" description="The radio link's YAML file"/>
  <arg name="use_sim_time" default="false" description="Follow /clock"/>

  <include file="$(dirname)/loopback.launch.xml"/>

  <node pkg="rail_link" exec="gateway_node" name="gateway" output="screen" respawn="true" respawn_delay="1.0">
    <param name="use_sim_time" value="$(var use_sim_time)"/>
    <param name="host" value="$(var host)" type="str"/>
    <param name="link" value="$(var link)" type="str"/>
  </node>

  <!-- A host with an address in a version 2 file also runs the router that the others connect to. -->
  <group unless="$(equals x$(var host) x)">
    <let name="rasbs" value="$(exec-in-pkg rasbs rasbs_bringup)"/>
    <let name="runs" value="$(command '&quot;$(var rasbs)&quot; link runs &quot;$(var link)&quot; --host=&quot;$(var host)&quot;')"/>
    <include file="$(dirname)/router.launch.xml" if="$(equals $(var runs) both)">
      <arg name="host" value="$(var host)"/>
      <arg name="link" value="$(var link)"/>
    </include>
  </group>
</launch>
