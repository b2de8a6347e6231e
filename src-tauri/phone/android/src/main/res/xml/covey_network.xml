<?xml version="1.0" encoding="utf-8"?>
<!-- Sound and video play from a port on this phone. -->
<network-security-config>
    <domain-config cleartextTrafficPermitted="true">
        <domain includeSubdomains="false">127.0.0.1</domain>
    </domain-config>
</network-security-config>
