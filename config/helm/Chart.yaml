apiVersion: v2
name: weightlift
description: Keeps model weights on each node's disk, so that pods start without a download
type: application
version: 0.1.0
appVersion: "0.1.0"
