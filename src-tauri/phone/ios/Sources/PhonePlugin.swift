import LocalAuthentication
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

struct Place: Decodable {
  let path: String
}

class PhonePlugin: Plugin, UIDocumentPickerDelegate {
  private let cover = UIView()
  private var exporting: Invoke?
  private let monitor = NWPathMonitor()
  private var lingering = UIBackgroundTaskIdentifier.invalid

  override func load(webview: WKWebView) {
    // The page keeps clear of the notch by itself, with env(safe-area-inset-*).
    webview.scrollView.contentInsetAdjustmentBehavior = .never
    let center = NotificationCenter.default
    center.addObserver(
      self, selector: #selector(linger), name: UIApplication.didEnterBackgroundNotification, object: nil)
    center.addObserver(
      self, selector: #selector(stopLingering), name: UIApplication.willEnterForegroundNotification,
      object: nil)
    center.addObserver(
      self, selector: #selector(showCover), name: UIApplication.willResignActiveNotification,
      object: nil)
    center.addObserver(
      self, selector: #selector(hideCover), name: UIApplication.didBecomeActiveNotification,
      object: nil)
  }

  // The app switcher would show chats or the phrase.
  @objc private func showCover() {
    guard let window = manager.viewController?.view.window else { return }
    cover.backgroundColor = .systemBackground
    cover.frame = window.bounds
    cover.autoresizingMask = [.flexibleWidth, .flexibleHeight]
    window.addSubview(cover)
  }

  @objc private func hideCover() {
    cover.removeFromSuperview()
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

  @objc func hasScreenLock(_ invoke: Invoke) {
    var error: NSError?
    LAContext().canEvaluatePolicy(.deviceOwnerAuthentication, error: &error)
    invoke.resolve(["value": error?.code != LAError.passcodeNotSet.rawValue])
  }

  @objc func keepOutOfBackups(_ invoke: Invoke) throws {
    var folder = URL(fileURLWithPath: try invoke.parseArgs(Place.self).path)
    var values = URLResourceValues()
    values.isExcludedFromBackup = true
    try folder.setResourceValues(values)
    invoke.resolve()
  }

  @objc func exportFile(_ invoke: Invoke) throws {
    let file = URL(fileURLWithPath: try invoke.parseArgs(Place.self).path)
    DispatchQueue.main.async {
      // The app needs a later iOS, but Tauri may compile its plugins for 13.
      guard #available(iOS 14, *) else { return invoke.reject("This needs iOS 14.") }
      self.finishExport(false)
      self.exporting = invoke
      let picker = UIDocumentPickerViewController(forExporting: [file], asCopy: true)
      picker.delegate = self
      self.manager.viewController?.present(picker, animated: true)
    }
  }

  func documentPicker(_ controller: UIDocumentPickerViewController, didPickDocumentsAt urls: [URL]) {
    finishExport(true)
  }

  func documentPickerWasCancelled(_ controller: UIDocumentPickerViewController) {
    finishExport(false)
  }

  private func finishExport(_ isSaved: Bool) {
    exporting?.resolve(["value": isSaved])
    exporting = nil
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
