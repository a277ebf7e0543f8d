export default {
  serverExternalPackages: ['chainset'],
  // Or the build asks the registry for newer versions.
  experimental: { agentUpgrade: false },
};
