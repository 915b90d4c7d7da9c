<launch>
  <!-- Conflict detection, stop orders and the dispatcher's page. -->
  <arg name="line" default="" description="The line's YAML file"/>
  <arg name="config" default="" description="The dispatcher's YAML file"/>
  <arg name="map" default="" description="Overrides the line's map"/>
  <arg name="log" default="" description="The alarm log; by default rasbs/alarms.jsonl in the ROS home folder"/>
  <arg name="restrictions" default="" description="A restrictions file, read at each start"/>
  <arg name="address" default="127.0.0.1" description="Where the page is served"/>
  <arg name="port" default="8080" description="The page's port"/>
  <arg name="url" default="" description="Where browsers open the page, if by a name or through a proxy"/>
  <arg name="logins" default="" description="The file of the page's users; without it, anyone at the page can act"/>
  <arg name="link" default="" description="The radio link's YAML file; without it, nothing leaves this host"/>
  <arg name="host" default="dispatcher" description="This host's name in the link's file"/>
  <arg name="respawn" default="$(not-equals x$(var link) x)" description="Restart the node if it ends"/>
  <arg name="rviz" default="false" description="Show the conflicts in RViz too"/>
  <arg name="use_sim_time" default="false" description="Follow /clock"/>

  <include file="$(dirname)/loopback.launch.xml"/>

  <!-- A wrong setting ends the launch here, by name. A node that met it would only be respawned. -->
  <let name="rasbs" value="$(exec-in-pkg rasbs rasbs_bringup)"/>
  <let name="checked" value="$(command '&quot;$(var rasbs)&quot; check --line=&quot;$(var line)&quot; --config=&quot;$(var config)&quot; --link=&quot;$(var link)&quot; --logins=&quot;$(var logins)&quot; --restrictions=&quot;$(var restrictions)&quot; --map=&quot;$(var map)&quot;')"/>

  <node pkg="rail_dispatch" exec="dispatch_node" name="dispatch" output="screen" respawn="$(var respawn)"
        respawn_delay="1.0">
    <param name="use_sim_time" value="$(var use_sim_time)"/>
    <param name="line" value="$(var line)" type="str"/>
    <param name="config" value="$(var config)" type="str"/>
    <param name="map" value="$(var map)" type="str"/>
    <param name="log" value="$(var log)" type="str"/>
    <param name="restrictions" value="$(var restrictions)" type="str"/>
    <param name="host" value="$(var address)" type="str"/>
    <param name="port" value="$(var port)"/>
    <param name="url" value="$(var url)" type="str"/>
    <param name="logins" value="$(var logins)" type="str"/>
  </node>
  <include file="$(dirname)/gateway.launch.xml" unless="$(equals x$(var link) x)">
    <arg name="host" value="$(var host)"/>
    <arg name="link" value="$(var link)"/>
  </include>
  <include file="$(dirname)/view.launch.xml" if="$(var rviz)"/>
</launch>
