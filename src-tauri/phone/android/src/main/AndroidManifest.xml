<?xml version="1.0" encoding="utf-8"?>
<!-- Merged into the app's manifest. The scanner's plugin brings the camera permission. -->
<manifest xmlns:android="http://schemas.android.com/apk/res/android">
    <uses-permission android:name="android.permission.INTERNET" />
    <!-- From Android 17 on, for any traffic on the local network. The person is asked. -->
    <uses-permission android:name="android.permission.ACCESS_LOCAL_NETWORK" />
    <!-- iroh reads the interfaces and the DNS servers. -->
    <uses-permission android:name="android.permission.ACCESS_NETWORK_STATE" />
    <uses-permission android:name="android.permission.ACCESS_WIFI_STATE" />
    <!-- mDNS -->
    <uses-permission android:name="android.permission.CHANGE_WIFI_MULTICAST_STATE" />

    <!-- Voice messages. The webview asks for both. -->
    <uses-permission android:name="android.permission.RECORD_AUDIO" />
    <uses-permission android:name="android.permission.MODIFY_AUDIO_SETTINGS" />

    <!-- Staying on. The type for syncing data would be stopped after six hours a day. -->
    <uses-permission android:name="android.permission.FOREGROUND_SERVICE" />
    <uses-permission android:name="android.permission.FOREGROUND_SERVICE_REMOTE_MESSAGING" />

    <!-- A restored copy could not be opened: its key stays in this phone's Keystore. -->
    <application android:allowBackup="false" android:networkSecurityConfig="@xml/covey_network">
        <service
            android:name="org.covey.phone.StayOnService"
            android:exported="false"
            android:foregroundServiceType="remoteMessaging" />
    </application>
</manifest>
