/** The part of the selection that lies inside an element. */
export function selectedIn(element: Element | null | undefined): string {
  const selection = getSelection();
  if (!element || !selection?.rangeCount) return "";
  const [selected, part] = [selection.getRangeAt(0), new Range()];
  if (!selected.intersectsNode(element)) return "";
  part.selectNodeContents(element);
  if (element.contains(selected.startContainer)) part.setStart(selected.startContainer, selected.startOffset);
  if (element.contains(selected.endContainer)) part.setEnd(selected.endContainer, selected.endOffset);
  return part.toString();
}
