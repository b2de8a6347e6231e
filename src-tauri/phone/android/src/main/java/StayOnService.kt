package org.covey.phone

import android.app.NotificationChannel
import android.app.NotificationManager
import android.app.PendingIntent
import android.app.Service
import android.content.Intent
import android.os.IBinder
import androidx.core.app.NotificationCompat

private const val CHANNEL = "stay-on"
private const val NOTIFICATION = 1

/** Does nothing itself. While it runs, Android neither freezes nor ends the process that holds the node. */
class StayOnService : Service() {
    override fun onStartCommand(intent: Intent?, flags: Int, startId: Int): Int {
        val channel = NotificationChannel(CHANNEL, "Staying on", NotificationManager.IMPORTANCE_LOW)
        getSystemService(NotificationManager::class.java).createNotificationChannel(channel)
        val open = packageManager.getLaunchIntentForPackage(packageName)
        val notification = NotificationCompat.Builder(this, CHANNEL)
            .setSmallIcon(android.R.drawable.stat_notify_sync_noanim)
            .setContentTitle("Covey is on, so that messages arrive")
            .setContentIntent(PendingIntent.getActivity(this, 0, open, PendingIntent.FLAG_IMMUTABLE))
            .build()
        // It takes the type that the manifest names.
        startForeground(NOTIFICATION, notification)
        // Only the activity starts the node, so a service that came back alone would have none.
        return START_NOT_STICKY
    }

    override fun onBind(intent: Intent?): IBinder? = null
}
