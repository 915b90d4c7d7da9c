<launch>
  <!-- A router of the radio link. Start it alone for a second router; the dispatcher's launch file includes it. -->
  <arg name="host" description="This host's name in the link's file"/>
  <arg name="link" description="The radio link's YAML file"/>

  <include file="$(dirname)/loopback.launch.xml"/>

  <!-- A wrong file or certificate ends the launch here, by name. A node that met it would only be respawned. -->
  <let name="rasbs" value="$(exec-in-pkg rasbs rasbs_bringup)"/>
  <let name="runs" value="$(command '&quot;$(var rasbs)&quot; link runs &quot;$(var link)&quot; --host=&quot;$(var host)&quot;')"/>

  <node pkg="rail_link" exec="router_node" name="router" output="screen" respawn="true" respawn_delay="1.0">
    <param name="host" value="$(var host)" type="str"/>
    <param name="link" value="$(var link)" type="str"/>
  </node>
</launch>
