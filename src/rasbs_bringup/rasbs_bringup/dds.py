"""The environment that keeps a process's DDS on loopback, over UDP alone."""

from pathlib import Path

from rail_common.errors import InputError
from rail_common.markup import Tag, iter_xml
from rasbs_bringup.launching.packages import share_folder


def loopback_environment(profile: Path | None = None) -> dict[str, str]:
    """As `loopback.launch.xml` sets it. Without a sound profile these values would multicast, so it is checked first.

    The range LOCALHOST will not do. It adds a socket on every interface, and shared memory, which does not cross users
    and can block a publisher for long enough to drop the relay.
    """
    profile = (profile or share_folder() / "config" / "loopback_dds.xml").absolute()
    try:
        is_sound = any(map(_keeps_to_loopback, list(iter_xml(profile, ("profiles",)))))
    except InputError as error:
        raise InputError(
            f"{error.cause}; without this profile DDS would leave the host", profile, error.line
        ) from error
    if not is_sound:
        raise InputError("does not keep DDS to 127.0.0.1: restore it from the installation", profile)
    return {
        "RMW_IMPLEMENTATION": "rmw_fastrtps_cpp",  # no other reads the profile
        "FASTRTPS_DEFAULT_PROFILES_FILE": str(profile),
        "ROS_AUTOMATIC_DISCOVERY_RANGE": "SYSTEM_DEFAULT",
        "ROS_LOCALHOST_ONLY": "",
        "ROS_STATIC_PEERS": "",
        "ROS_DISCOVERY_SERVER": "",
    }


def _keeps_to_loopback(profiles: Tag) -> bool:
    def texts(tag: Tag, name: str) -> set[str]:
        return {found.text for found in tag.descendants(name)}

    defaults = [
        tag for tag in profiles.descendants("participant") if tag.attributes.get("is_default_profile") == "true"
    ]
    confined = {
        transport.child_text("transport_id")
        for transport in profiles.descendants("transport_descriptor")
        if any(texts(listed, "address") for listed in transport.descendants("interfaceWhiteList"))
    }
    return (
        len(defaults) == 1
        and texts(defaults[0], "useBuiltinTransports") == {"false"}
        and set() < texts(defaults[0], "transport_id") <= confined
        and texts(profiles, "address") == {"127.0.0.1"}
    )
