import Network
import Tauri
import UIKit
import WebKit

struct FollowRequest: Decodable {
  let changes: Channel
}

struct NetworkChange: Encodable {
  let metered: Bool
}

class PhonePlugin: Plugin {
  private let monitor = NWPathMonitor()
  private var lingering = UIBackgroundTaskIdentifier.invalid

  override func load(webview: WKWebView) {
    // The page keeps clear of the notch by itself, with env(safe-area-inset-*).
    webview.scrollView.contentInsetAdjustmentBehavior = .never
    let center = NotificationCenter.default
    center.addObserver(
      self, selector: #selector(linger), name: UIApplication.didEnterBackgroundNotification, object: nil)
    center.addObserver(
      self, selector: #selector(stopLingering), name: UIApplication.willEnterForegroundNotification, object: nil)
  }

  // Asks for the half minute that iOS grants, so that a message that was just written still goes out.
  @objc private func linger() {
    stopLingering()
    lingering = UIApplication.shared.beginBackgroundTask { [weak self] in self?.stopLingering() }
  }

  @objc private func stopLingering() {
    guard lingering != .invalid else { return }
    UIApplication.shared.endBackgroundTask(lingering)
    lingering = .invalid
  }

  @objc func followNetwork(_ invoke: Invoke) throws {
    let changes = try invoke.parseArgs(FollowRequest.self).changes
    monitor.pathUpdateHandler = { path in
      try? changes.send(NetworkChange(metered: path.isExpensive || path.isConstrained))
    }
    monitor.start(queue: .global(qos: .utility))
    invoke.resolve()
  }
}

@_cdecl("init_plugin_covey_phone")
public func makePhonePlugin() -> Plugin {
  PhonePlugin()
}
