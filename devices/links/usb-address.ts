/** Which USB device is meant. Twins with no serial number are told apart by the socket, such as `1-1.3`. */
export interface UsbAddress {
  readonly vendor: number;
  readonly product: number;
  readonly serial?: string | undefined;
  readonly socket?: string | undefined;
}

const ADDRESS = /^(?:0x)?([\da-f]{4}):(?:0x)?([\da-f]{4})(?::(?:@(\d+-[\d.]+)|(.+)))?$/i;

/** Reads what follows `usb:`. */
export function parseUsbAddress(text: string): UsbAddress | undefined {
  const [, vendor, product, socket, serial] = ADDRESS.exec(text) ?? [];
  if (vendor === undefined || product === undefined) return undefined;
  return { vendor: parseInt(vendor, 16), product: parseInt(product, 16), serial, socket };
}

export function modelOf({ vendor, product }: UsbAddress): string {
  return [vendor, product].map((id) => id.toString(16).padStart(4, '0')).join(':');
}

export function usbLinkOf(address: UsbAddress): string {
  const which = address.socket === undefined ? address.serial : `@${address.socket}`;
  return `usb:${modelOf(address)}${which === undefined ? '' : `:${which}`}`;
}
