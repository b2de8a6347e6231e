//! Kills, bad disks, damaged files and newer versions' files.

mod checking;
mod damage;
mod disks;
mod harm;
mod killer;
mod kills;
mod refilling;
mod upgrading;
mod versions;
