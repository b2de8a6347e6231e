package org.covey.phone

import android.app.Activity
import android.app.KeyguardManager
import android.content.Intent
import android.net.ConnectivityManager
import android.net.LinkProperties
import android.net.Network
import android.net.NetworkCapabilities
import android.net.wifi.WifiManager
import android.os.Build
import android.view.View
import android.view.WindowManager
import android.webkit.WebView
import androidx.appcompat.app.AppCompatActivity
import androidx.core.content.ContextCompat
import androidx.core.view.ViewCompat
import androidx.core.view.WindowInsetsCompat
import app.tauri.annotation.Command
import app.tauri.annotation.InvokeArg
import app.tauri.annotation.Permission
import app.tauri.annotation.PermissionCallback
import app.tauri.annotation.TauriPlugin
import app.tauri.plugin.Channel
import app.tauri.plugin.Invoke
import app.tauri.plugin.JSObject
import app.tauri.plugin.Plugin

private const val LOCAL_NETWORK = "localNetwork"
private const val ANDROID_17 = 37

@InvokeArg
class FollowRequest {
    lateinit var changes: Channel
}

@InvokeArg
class Flag {
    var value = false
}

@TauriPlugin(
    permissions = [Permission(strings = ["android.permission.ACCESS_LOCAL_NETWORK"], alias = LOCAL_NETWORK)],
)
class PhonePlugin(private val activity: Activity) : Plugin(activity) {
    private val context = activity.applicationContext

    // Without it, Wi-Fi drops the multicast packets of mDNS. It costs power, so it is held only on screen.
    private val multicast =
        context.getSystemService(WifiManager::class.java)?.createMulticastLock("covey")?.apply {
            setReferenceCounted(false)
        }

    override fun load(webView: WebView) {
        multicast?.acquire()
        activity.runOnUiThread { prepare(activity) }
    }

    // A change of the font size, among others, makes a new activity, for which `load` is not called.
    override fun onResume(activity: AppCompatActivity) {
        multicast?.acquire()
        prepare(activity)
    }

    override fun onStop(activity: AppCompatActivity) {
        multicast?.release()
    }

    private fun prepare(activity: Activity) {
        keepClearOfSystemBars(activity)
        // The app switcher would show chats or the phrase. The older way also forbids screenshots.
        if (Build.VERSION.SDK_INT >= Build.VERSION_CODES.TIRAMISU) {
            activity.setRecentsScreenshotEnabled(false)
        } else {
            activity.window.addFlags(WindowManager.LayoutParams.FLAG_SECURE)
        }
    }

    // The app is drawn edge to edge, and older WebViews tell the page of neither the bars nor the keyboard.
    private fun keepClearOfSystemBars(activity: Activity) {
        val content = activity.findViewById<View>(android.R.id.content)
        val covering =
            WindowInsetsCompat.Type.systemBars() or
                WindowInsetsCompat.Type.displayCutout() or
                WindowInsetsCompat.Type.ime()
        ViewCompat.setOnApplyWindowInsetsListener(content) { view, insets ->
            val covered = insets.getInsets(covering)
            view.setPadding(covered.left, covered.top, covered.right, covered.bottom)
            WindowInsetsCompat.CONSUMED
        }
        ViewCompat.requestApplyInsets(content)
    }

    @Command
    fun hasScreenLock(invoke: Invoke) {
        invoke.resolve(JSObject().put("value", context.getSystemService(KeyguardManager::class.java).isDeviceSecure))
    }

    @Command
    fun stayOn(invoke: Invoke) {
        val service = Intent(context, StayOnService::class.java)
        val isOn = invoke.parseArgs(Flag::class.java).value
        if (isOn) ContextCompat.startForegroundService(context, service) else context.stopService(service)
        invoke.resolve()
    }

    @Command
    fun followNetwork(invoke: Invoke) {
        if (Build.VERSION.SDK_INT < ANDROID_17) return listenToNetwork(invoke)
        requestPermissionForAlias(LOCAL_NETWORK, invoke, "listenToNetwork")
    }

    // Also after a no, since a relay still works.
    @PermissionCallback
    fun listenToNetwork(invoke: Invoke) {
        val changes = invoke.parseArgs(FollowRequest::class.java).changes
        val connectivity = context.getSystemService(ConnectivityManager::class.java)
        connectivity.registerDefaultNetworkCallback(NetworkListener(connectivity, changes))
        invoke.resolve()
    }
}

private class NetworkListener(
    connectivity: ConnectivityManager,
    private val changes: Channel,
) : ConnectivityManager.NetworkCallback() {
    private var metered = connectivity.isActiveNetworkMetered

    override fun onAvailable(network: Network) = tell()

    override fun onLost(network: Network) = tell()

    override fun onLinkPropertiesChanged(network: Network, properties: LinkProperties) = tell()

    // This also comes with every change of signal strength, which is no reason to dial again.
    override fun onCapabilitiesChanged(network: Network, capabilities: NetworkCapabilities) {
        val isMetered = !capabilities.hasCapability(NetworkCapabilities.NET_CAPABILITY_NOT_METERED)
        if (isMetered == metered) return
        metered = isMetered
        tell()
    }

    private fun tell() {
        changes.send(JSObject().put("metered", metered))
    }
}
