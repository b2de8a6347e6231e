//! Network namespaces with no route out.
//!
//! They have no names: each is held by a process that ends with its input. So tests run side by side,
//! and leave nothing behind even when they are killed.

use std::{
    io::{BufRead, BufReader, Write},
    process::{Child, Command, Stdio},
};

use crate::{Device, World, programs};

/// A process that runs until it is dropped.
pub struct Background(Child);

impl Background {
    /// Returns once the process has printed a line.
    fn start(command: &mut Command) -> Self {
        let mut process = Self(command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap());
        let mut line = String::new();
        BufReader::new(process.0.stdout.as_mut().unwrap()).read_line(&mut line).unwrap();
        assert_eq!(line, "ready\n", "{command:?} did not start");
        process
    }
}

impl Drop for Background {
    fn drop(&mut self) {
        let _ = self.0.kill();
        let _ = self.0.wait();
    }
}

/// Says so, past the capture of a test's output, if this machine cannot run `test`.
pub fn lacks_namespaces(test: &str) -> bool {
    let script = "mount -t sysfs sysfs /sys && ip link add one type veth peer name other \
        && ip link add switch type bridge && nft add table inet probe && nsenter --version";
    let reason = match Command::new("unshare").args(["--net", "--mount", "sh", "-c", script]).output() {
        Ok(output) if output.status.success() => return false,
        Ok(output) => String::from_utf8_lossy(&output.stderr).trim().to_owned(),
        Err(error) => format!("unshare: {error}"),
    };
    let needs = "network namespaces (Linux, root, iproute2, nftables)";
    let notice = format!("SKIPPED {test}: it needs {needs}: {reason}\n");
    std::io::stderr().write_all(notice.as_bytes()).unwrap();
    true
}

pub struct Namespace(Background);

impl Default for Namespace {
    fn default() -> Self {
        // Interfaces are also listed through /sys, which would still show the machine's own.
        let script = "mount -t sysfs sysfs /sys && ip link set lo up && echo ready && exec cat";
        Self(Background::start(Command::new("unshare").args(["--net", "--mount", "sh", "-c", script])))
    }
}

impl Namespace {
    /// A bridge named `switch`, with these addresses, that also forwards.
    pub fn router(addresses: &[&str]) -> Self {
        let router = Self::default();
        router.run("ip link add switch type bridge mcast_snooping 0; ip link set switch up");
        router.run("echo 1 > /proc/sys/net/ipv4/ip_forward");
        for address in addresses {
            router.run(&format!("ip address add {address} dev switch"));
        }
        router
    }

    /// A new machine on this router's switch.
    pub fn machine(&self, address: &str) -> Self {
        let machine = Self::default();
        self.plug_in(&machine, "eth0", address);
        machine
    }

    /// A router with a network of its own, behind one address on this router's switch.
    pub fn nat(&self, outside: &str, inside: &str) -> Self {
        let nat = Self::router(&[inside]);
        self.plug_in(&nat, "eth0", outside);
        nat.filter("type nat hook postrouting priority 100; oifname eth0 masquerade");
        nat.filter("type filter hook forward priority 0; iifname eth0 ct state new drop");
        nat
    }

    /// `address` is in a /24, whose `.1` becomes the default route.
    pub fn plug_in(&self, machine: &Self, interface: &str, address: &str) {
        let (pid, port) = (machine.pid(), format!("{interface}-{}", machine.pid()));
        self.run(&format!("ip link add {port} type veth peer name {interface} netns {pid}"));
        self.run(&format!("ip link set {port} master switch up"));
        machine.run(&format!("ip link set {interface} up"));
        machine.set_address(interface, address);
    }

    pub fn set_address(&self, interface: &str, address: &str) {
        let (network, _) = address.rsplit_once('.').unwrap();
        self.run(&format!(
            "ip -4 address flush dev {interface}; ip address add {address}/24 dev {interface}; \
             ip route replace default via {network}.1"
        ));
    }

    /// Adds an nftables chain: its hook, then its rules, parted by semicolons.
    pub fn filter(&self, chain: &str) {
        self.run(&format!("nft 'table inet test {{ chain c{} {{ {chain}; }}; }}'", rand::random::<u32>()));
    }

    pub fn clear_filters(&self) {
        self.run("nft delete table inet test");
    }

    /// Like a laptop's firewall: answers come in, and nothing else.
    pub fn block_inbound(&self) {
        self.filter("type filter hook input priority 0; iifname eth0 ct state new drop");
    }

    /// Notes where every packet that this machine sends is going, from now on.
    pub fn capture(&self) {
        self.run(
            "nft 'table inet capture { set v4 { type ipv4_addr; flags dynamic; }; \
             set v6 { type ipv6_addr; flags dynamic; }; chain sent { type filter hook output priority 0; \
             add @v4 { ip daddr }; add @v6 { ip6 daddr }; }; }'",
        );
    }

    pub fn captured(&self) -> Vec<std::net::IpAddr> {
        let listed = self.run("nft list table inet capture");
        listed.split([' ', ',', '\n', '\t']).filter_map(|word| word.parse().ok()).collect()
    }

    /// A relay at `http://{address}`.
    pub fn relay(&self, address: &str) -> Background {
        Background::start(self.command().arg(programs().join("covey-test-relay")).arg(address))
    }

    /// A relay at `https://{address}`, under an authority that it writes to a file.
    pub fn tls_relay(&self, address: &str, authority: &str) -> Background {
        Background::start(self.command().arg(programs().join("covey-test-relay")).args([address, authority]))
    }

    /// A web proxy on port 8888, which wants a login.
    pub fn proxy(&self, world: &World, user: &str, password: &str) -> Background {
        let settings = world.path("proxy.conf");
        std::fs::write(&settings, format!("Port 8888\nLogLevel Critical\nBasicAuth {user} {password}\n"))
            .unwrap();
        Background::start(self.command().args([
            "sh",
            "-ec",
            "tinyproxy -v >/dev/null; echo ready; exec tinyproxy -d -c \"$0\" >/dev/null",
            &settings,
        ]))
    }

    /// Not yet running. `network` is the mode, then any further flags.
    pub fn switched_off(&self, world: &World, name: &str, network: &[&str]) -> Device {
        let mut device = world.switched_off(name);
        let mode = device.flags.iter().position(|flag| flag == "loopback").unwrap();
        device.flags.splice(mode..=mode, network.iter().map(ToString::to_string));
        device.launcher = self.launcher();
        // A namespace does not hide the machine's own NetworkManager.
        device.env.push(("DBUS_SYSTEM_BUS_ADDRESS".into(), "unix:path=/nonexistent".into()));
        // Nor its proxy, which these go before.
        device.env.extend(
            ["ALL_PROXY", "HTTP_PROXY", "HTTPS_PROXY", "NO_PROXY"].map(|name| (name.into(), String::new())),
        );
        device
    }

    pub async fn device(&self, world: &World, name: &str, network: &[&str]) -> Device {
        let mut device = self.switched_off(world, name, network);
        device.start().await;
        device
    }

    pub async fn person(&self, world: &World, name: &str, network: &[&str]) -> Device {
        let mut device = self.device(world, name, network).await;
        device.become_person().await;
        device
    }

    /// Runs a shell script, and gives its output.
    pub fn run(&self, script: &str) -> String {
        let output = self.command().args(["sh", "-ec", script]).output().unwrap();
        assert!(output.status.success(), "{script}: {}", String::from_utf8_lossy(&output.stderr));
        String::from_utf8(output.stdout).unwrap()
    }

    fn pid(&self) -> u32 {
        self.0.0.id()
    }

    fn launcher(&self) -> Vec<String> {
        ["nsenter", "--net", "--mount", "--target", &self.pid().to_string()].map(String::from).to_vec()
    }

    fn command(&self) -> Command {
        let launcher = self.launcher();
        let mut command = Command::new(&launcher[0]);
        command.args(&launcher[1..]);
        command
    }
}
