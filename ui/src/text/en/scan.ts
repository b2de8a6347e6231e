export const scan = {
  "scan.withCamera": "Scan with the camera",
  "scan.title": "Scan the code",
  "scan.otherCode": "That is not a Covey code. Hold up the one that Covey shows.",
  "scan.aim": "Hold the whole code in view.",
  "scan.starting": "Starting the camera…",
  "scan.view": "What the camera sees",
  "scan.camera": "Camera",
  "scan.cameraNumber": "Camera {position, number}",
  "scan.openSettings": "Open settings",
  "scan.denied":
    "Covey is not allowed to use the camera. Allow it in your system’s settings, or paste the code instead.",
  "scan.missing": "No camera was found. Plug one in, or paste the code instead.",
  "scan.failed": "The camera does not answer. Close other apps that use it, or paste the code instead.",
} as const;
