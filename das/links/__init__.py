"""All that can block or break: ports, sockets, disks, threads and the real clock."""
